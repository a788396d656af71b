# What `make up`, docker-compose.yml and the Kubernetes manifests poll. See docs/feeds.md and ../examples/feeds.yaml.
format: 1
feeds:
  - {kind: amedas, url: "https://www.jma.go.jp/bosai/amedas"}
  - {kind: jma_xml, name: jma-regular, url: "https://www.data.jma.go.jp/developer/xml/feed/regular.xml"}
  - {kind: jma_xml, name: jma-extra, url: "https://www.data.jma.go.jp/developer/xml/feed/extra.xml"}
  - {kind: jma_warnings, url: "https://www.jma.go.jp/bosai/warning/data/r8"}
  - {kind: jma_floods, url: "https://www.jma.go.jp/bosai/flood/data/r8/flood_xml.json"}
  - {kind: jma_tide, url: "https://www.jma.go.jp/bosai/tidelevel"} # needs the annexes, which name its stations
