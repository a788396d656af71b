# The emergencies of 暴風, 暴風雪 and 波浪.
format: 1
start: 2026-09-20T00:00

scenarios:
  - name: A storm of 930 hPa or 50 m/s turns the warnings in its path into emergencies
    for_each:
      - - {area: 横浜町, north: 41.1, east: 141.3}
        - {area: 宮古市, north: 39.6, east: 141.9}
        - {area: 日立市, north: 36.6, east: 140.6}
        - {area: 金沢市, north: 36.6, east: 136.7}
        - {area: 紀宝町, north: 33.7, east: 136.0}
      - - {hazards: [wind, wave], snowing: false}
        - {hazards: [snowstorm], snowing: true}
      - - {hpa: 930, top: 45, level: emergency}
        - {hpa: 931, top: 45, level: warning}
        - {hpa: 945, top: 50, level: emergency}
        - {hpa: 945, top: 49.9, level: warning}
    inputs:
      - id: "2699"
        fixes:
          - {time: +3h, latitude: $north, longitude: $east, pressure: $hpa, max_wind: $top, storm_radius: 150}
      - area: $area
        steps:
          - {time: +3h, values: {wind_speed: 30, wave_height: 9, snowing: $snowing}}
    until: +3h
    areas: $area
    hazards: $hazards
    reaches: $level

  - name: It raises nothing where no warning is due
    inputs:
      - id: "2699"
        fixes:
          - {time: +3h, latitude: 33.7, longitude: 136.0, pressure: 920, max_wind: 55, storm_radius: 150}
      - {area: 紀宝町, steps: [{time: +3h, values: {wind_speed: 19.9}}]}
    until: +3h
    areas: 紀宝町
    hazards: wind
    reaches: advisory

  - name: Nor far from its path
    inputs:
      - id: "2699"
        fixes:
          - {time: +3h, latitude: 33.7, longitude: 136.0, pressure: 920, max_wind: 55, storm_radius: 150}
      - {area: 横浜町, steps: [{time: +3h, values: {wind_speed: 30}}]}
    until: +3h
    areas: 横浜町
    hazards: wind
    reaches: warning
