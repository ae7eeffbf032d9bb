# The replicas of one range. An overlay names and labels a copy for each shard of an index.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [shard.yaml]
components: [../server]
