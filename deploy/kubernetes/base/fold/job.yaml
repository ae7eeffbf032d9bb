apiVersion: batch/v1
kind: Job
metadata:
  name: vicinal-fold
  labels: {vicinal/step: fold}
spec:
  backoffLimit: 1
  template:
    spec:
      containers:
        - name: vicinal
          env:
            - name: VICINAL_CHANGES
              valueFrom:
                secretKeyRef: {name: vicinal-changes, key: url}
          volumeMounts:
            - {name: changes, mountPath: /etc/vicinal/changes, readOnly: true}
      volumes:
        - {name: changes, secret: {secretName: vicinal-changes}}
