apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: vicinal-shard
spec:
  serviceName: vicinal-shards
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: shard}
  template:
    metadata:
      labels: {app.kubernetes.io/component: shard}
    spec:
      containers:
        - name: vicinal
          args: [shard]
          env:
            - {name: VICINAL_TLS_CLIENT_CA, value: /etc/vicinal/tls/ca.crt}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          # For 30 s, DNS may give routers the address of the pod that this one replaces. Until then
          # it must not count as ready, or a rollout or a drain would take the next replica. A
          # disruption budget ignores minReadySeconds, and so may a parallel StatefulSet.
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            initialDelaySeconds: 45
            timeoutSeconds: 5
      # The overlay's labels narrow this to the replicas of one range.
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: shard}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: vicinal-shard
spec:
  maxUnavailable: 1
  # Or a pod that is not ready could block the drain of its node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: shard}
