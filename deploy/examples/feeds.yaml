# keiho poll --feeds feeds.yaml. docs/feeds.md explains every key.
format: 1
feeds:
  # Ten-minute observations. This is the JSON behind JMA's own site, and no promised API.
  - kind: amedas
    url: https://www.jma.go.jp/bosai/amedas

  # 定時: the forecast time series for each municipality (VPWP50).
  - kind: jma_xml
    name: jma-regular
    url: https://www.data.jma.go.jp/developer/xml/feed/regular.xml

  # 随時: typhoons (VPTW60-65), river floods (VXKO) and JMA's own warnings (VPWW55-61).
  - kind: jma_xml
    name: jma-extra
    url: https://www.data.jma.go.jp/developer/xml/feed/extra.xml

  # What JMA has in force, for the first start and after an outage.
  - kind: jma_warnings
    url: https://www.jma.go.jp/bosai/warning/data/r8
  - kind: jma_floods
    url: https://www.jma.go.jp/bosai/flood/data/r8/flood_xml.json

  # Observed tide. Its stations come from tide_area.json: run `keiho criteria fetch`, and give --annexes.
  - kind: jma_tide
    url: https://www.jma.go.jp/bosai/tidelevel

  # Model forecasts by Open-Meteo.com (CC BY 4.0). The free API is for non-commercial use.
  # Any one source raises a level, so take this feed out if you want JMA's figures alone.
  - kind: open_meteo
    url: https://api.open-meteo.com/v1/forecast
    every: 1h
    places: # without this key, the centre of every municipality that has a table
      - 石川県
      - {area: 金沢市, zone: sea, latitude: 36.65, longitude: 136.55}

  # Waves come from the marine API.
  - kind: open_meteo
    name: marine
    url: https://marine-api.open-meteo.com/v1/marine
    hourly: [wave_height]
    daily: []
    places: [{area: 輪島市, zone: 北海上, latitude: 37.5, longitude: 136.9}]
