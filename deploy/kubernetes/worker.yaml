# Workers keep nothing on disk: their state is in Kafka.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keiho-worker
spec:
  replicas: 2
  selector:
    matchLabels: {app: keiho-worker}
  template:
    metadata:
      labels: {app: keiho-worker}
    spec:
      containers:
        - name: keiho
          args: [worker]
          envFrom:
            - configMapRef: {name: keiho-settings}
            - secretRef: {name: keiho-worker, optional: true}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            timeoutSeconds: 5
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app: keiho-worker}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: keiho-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: keiho-worker}
