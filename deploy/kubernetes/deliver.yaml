# One deliverer: a second would send everything again. Its volume holds the queue.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: keiho-deliver
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: keiho-deliver}
  template:
    metadata:
      labels: {app: keiho-deliver}
    spec:
      containers:
        - name: keiho
          args: [deliver]
          envFrom:
            - configMapRef: {name: keiho-settings}
            - secretRef: {name: keiho-deliver, optional: true}
          env:
            - {name: KEIHO_SUBSCRIBERS, value: /etc/keiho/subscribers.yaml}
            - {name: KEIHO_QUEUE, value: /var/lib/keiho/delivery.sqlite}
          resources:
            requests: {cpu: 200m, memory: 256Mi}
            limits: {memory: 1Gi}
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            timeoutSeconds: 5
          volumeMounts:
            - {name: subscribers, mountPath: /etc/keiho, readOnly: true}
            - {name: deliver, mountPath: /var/lib/keiho}
      volumes:
        - {name: subscribers, configMap: {name: keiho-subscribers}}
        - {name: deliver, persistentVolumeClaim: {claimName: keiho-deliver}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: keiho-deliver
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
