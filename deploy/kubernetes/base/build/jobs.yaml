apiVersion: batch/v1
kind: Job
metadata:
  name: vicinal-prepare
  labels: {vicinal/step: prepare}
spec:
  backoffLimit: 1
