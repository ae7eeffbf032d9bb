# Routers take changes, and keep them in PostgreSQL. Shards see neither of these secrets.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: vicinal-router}
      spec:
        template:
          spec:
            containers:
              - name: vicinal
                env:
                  - name: VICINAL_CHANGES
                    valueFrom:
                      secretKeyRef: {name: vicinal-changes, key: url}
                  - {name: VICINAL_WRITE_TOKEN_FILE, value: /etc/vicinal/changes/write-token}
                volumeMounts:
                  - {name: changes, mountPath: /etc/vicinal/changes, readOnly: true}
            volumes:
              - {name: changes, secret: {secretName: vicinal-changes}}
