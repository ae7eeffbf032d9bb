# Gives each shard pod the stable name POD.vicinal-shards. Routers judge its health themselves.
apiVersion: v1
kind: Service
metadata:
  name: vicinal-shards
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: shard}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: vicinal-shards
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: shard}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: grpc}]
      from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: router}
    - ports: [{port: metrics}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
