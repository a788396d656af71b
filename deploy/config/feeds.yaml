# What docker-compose.yml and the Kubernetes manifests poll. See docs/feeds.md and ../examples/feeds.yaml.
format: 1
feeds:
  - {kind: amedas, url: "https://www.jma.go.jp/bosai/amedas"}
  - {kind: jma_xml, name: jma-regular, url: "https://www.data.jma.go.jp/developer/xml/feed/regular.xml"}
  - {kind: jma_xml, name: jma-extra, url: "https://www.data.jma.go.jp/developer/xml/feed/extra.xml"}
