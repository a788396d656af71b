# The board. Put KEIHO_SERVE_TOKEN in the secret keiho-serve before you open it to others.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keiho-serve
spec:
  replicas: 2
  selector:
    matchLabels: {app: keiho-serve}
  template:
    metadata:
      labels: {app: keiho-serve}
    spec:
      containers:
        - name: keiho
          args: [serve]
          envFrom:
            - configMapRef: {name: keiho-settings}
            - secretRef: {name: keiho-serve, optional: true}
          env:
            - {name: KEIHO_SERVE_HOST, value: 0.0.0.0}
            - {name: KEIHO_SERVE_PORT, value: "8080"}
          ports:
            - {name: board, containerPort: 8080}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          # Not /readyz: with the broker away, people still need the levels last known, and to be told so.
          readinessProbe:
            httpGet: {path: /healthz, port: health}
            timeoutSeconds: 5
---
apiVersion: v1
kind: Service
metadata:
  name: keiho-serve
spec:
  selector: {app: keiho-serve}
  ports:
    - {name: board, port: 80, targetPort: board}
