# One poller. Its volume holds each feed's place.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keiho-poll
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: keiho-poll}
  template:
    metadata:
      labels: {app: keiho-poll}
    spec:
      containers:
        - name: keiho
          args: [poll]
          envFrom:
            - configMapRef: {name: keiho-settings}
            - secretRef: {name: keiho-poll, optional: true}
          env:
            - {name: KEIHO_FEEDS, value: /etc/keiho/feeds.yaml}
            - {name: KEIHO_DATA_DIR, value: /var/lib/keiho}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            timeoutSeconds: 5
          volumeMounts:
            - {name: feeds, mountPath: /etc/keiho, readOnly: true}
            - {name: poll, mountPath: /var/lib/keiho}
      volumes:
        - {name: feeds, configMap: {name: keiho-feeds}}
        - {name: poll, persistentVolumeClaim: {claimName: keiho-poll}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: keiho-poll
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
