# kubectl apply -k deploy, once the image and the broker below are yours. See docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/worker.yaml
  - kubernetes/poll.yaml
  - kubernetes/deliver.yaml
  - kubernetes/serve.yaml
images:
  # With no registry of your own here, a node would look for the name in a public one.
  - {name: keiho, newName: registry.invalid/keiho, newTag: 0.1.0}
patches:
  - {path: kubernetes/every-pod.yaml, target: {kind: Deployment}}
configMapGenerator:
  - name: keiho-settings
    literals:
      - KEIHO_BROKER=kafka:9092
      - KEIHO_HEALTH_HOST=0.0.0.0
      - KEIHO_HEALTH_PORT=9100
  - name: keiho-feeds
    files: [config/feeds.yaml]
  - name: keiho-subscribers
    files: [config/subscribers.yaml]
    options: {disableNameSuffixHash: true} # it is read again with no restart
