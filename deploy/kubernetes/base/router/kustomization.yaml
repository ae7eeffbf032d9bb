# All that keeps its name from one index to the next.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [router.yaml, shard-network.yaml]
components: [../server]
