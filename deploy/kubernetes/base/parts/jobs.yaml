apiVersion: batch/v1
kind: Job
metadata:
  name: vicinal-parts
  labels: {vicinal/step: parts}
spec:
  completionMode: Indexed
  backoffLimitPerIndex: 3
  template:
    spec:
      containers:
        - name: vicinal
          env:
            - name: VICINAL_PARTS_BUILD_PART
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
---
apiVersion: batch/v1
kind: Job
metadata:
  name: vicinal-assemble
  labels: {vicinal/step: assemble}
spec:
  backoffLimit: 1
