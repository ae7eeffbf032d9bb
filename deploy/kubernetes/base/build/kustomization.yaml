# The three steps of `vicinal parts`. An overlay gives each its arguments.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [jobs.yaml]
components: [../job]
