# What routers and shards share. Kubernetes' gRPC probes cannot speak TLS, so the probes use the
# plain HTTP port of the metrics.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
components: [../pod]
patches:
  - target: {kind: Deployment|StatefulSet}
    patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: any}
      spec:
        template:
          spec:
            containers:
              - name: vicinal
                env:
                  - {name: VICINAL_HOST, value: 0.0.0.0}
                  - {name: VICINAL_PORT, value: "50051"}
                  - {name: VICINAL_METRICS_PORT, value: "9090"}
                  - {name: VICINAL_TLS_CERT, value: /etc/vicinal/tls/tls.crt}
                  - {name: VICINAL_TLS_KEY, value: /etc/vicinal/tls/tls.key}
                  - {name: VICINAL_CLUSTER_TOKEN_FILE, value: /etc/vicinal/tokens/cluster}
                ports:
                  - {name: grpc, containerPort: 50051}
                  - {name: metrics, containerPort: 9090}
                livenessProbe:
                  httpGet: {path: /healthz, port: metrics}
                  timeoutSeconds: 5
                # Whole folders: a file that is mounted by subPath is never renewed.
                volumeMounts:
                  - {name: data, mountPath: /data, readOnly: true}
                  - {name: tls, mountPath: /etc/vicinal/tls, readOnly: true}
                  - {name: tokens, mountPath: /etc/vicinal/tokens, readOnly: true}
            volumes:
              - {name: tls, secret: {secretName: vicinal-tls}}
              - {name: tokens, secret: {secretName: vicinal-tokens}}
