# What every Job has.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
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
            # Most drivers ignore this on a shared volume: see --user and --chown of overlay.py.
            securityContext: {fsGroup: 10001, fsGroupChangePolicy: OnRootMismatch}
