apiVersion: apps/v1
kind: Deployment
metadata:
  name: vicinal-router
spec:
  selector:
    matchLabels: {app.kubernetes.io/component: router}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  # A new router waits for its shards to verify their files.
  progressDeadlineSeconds: 3600
  template:
    metadata:
      labels: {app.kubernetes.io/component: router}
    spec:
      containers:
        - name: vicinal
          args: [router]
          env:
            - {name: VICINAL_TOKEN_FILE, value: /etc/vicinal/tokens/api}
            - {name: VICINAL_SHARD_CA, value: /etc/vicinal/tls/ca.crt}
            - {name: VICINAL_SHARD_CERT, value: /etc/vicinal/tls/tls.crt}
            - {name: VICINAL_SHARD_KEY, value: /etc/vicinal/tls/tls.key}
            - {name: VICINAL_SHARD_SERVER_NAME, value: vicinal}
            # Clients then connect anew, which is how a new router gets its share of them. The grace
            # lets the longest query end.
            - {name: VICINAL_MAX_CONNECTION_AGE, value: "300"}
            - {name: VICINAL_MAX_CONNECTION_AGE_GRACE, value: "70"}
          # A router joins once every range is up. It stays while any is, or the loss of one range
          # would take every router out of the Service.
          startupProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 2
            failureThreshold: 1800
          readinessProbe:
            httpGet: {path: "/readyz?partial", port: metrics}
            timeoutSeconds: 5
          # The Service stops sending new connections before the router stops taking them.
          lifecycle:
            preStop:
              exec: {command: [sleep, "5"]}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: router}
---
apiVersion: v1
kind: Service
metadata:
  name: vicinal
spec:
  selector: {app.kubernetes.io/component: router}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: vicinal-router
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: router}
