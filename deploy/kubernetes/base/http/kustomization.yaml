# Routers also serve the API as HTTP and JSON, with the same certificate and tokens.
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
                  - {name: VICINAL_HTTP_PORT, value: "8443"}
                ports:
                  - {name: https, containerPort: 8443}
  - patch: |
      apiVersion: v1
      kind: Service
      metadata: {name: vicinal}
      spec:
        ports:
          - {name: https, port: 8443, targetPort: https}
