# The three steps of `vicinal parts`. An overlay gives each its arguments.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [jobs.yaml]
components: [../pod]
patches:
  - target: {kind: Job}
    patch: |
      apiVersion: batch/v1
      kind: Job
      metadata: {name: any}
      spec:
        template:
          spec:
            restartPolicy: Never
            # Lets the image's user write to the volume.
            securityContext: {fsGroup: 10001, fsGroupChangePolicy: OnRootMismatch}
