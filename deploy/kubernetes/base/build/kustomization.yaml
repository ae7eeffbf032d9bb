# `vicinal parts prepare`. An overlay gives it its arguments.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [jobs.yaml]
components: [../job]
