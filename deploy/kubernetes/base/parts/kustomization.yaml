# The steps after a build or a fold is prepared. An overlay gives each its arguments.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [jobs.yaml]
components: [../job]
