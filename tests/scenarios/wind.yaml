# 強風, 暴風, 風雪 and 暴風雪: one municipality for each cell of the five tables.
format: 1
start: 2027-01-10T12:00

scenarios:
  - name: Wind reaches the advisory at the table's value
    for_each:
      - &advisories
        - {area: 横浜町, zone: land, under: 12.9, at: 13}
        - {area: 横浜町, zone: 陸奥湾, under: 17.9, at: 18}
        - {area: 盛岡市, zone: land, under: 10.9, at: 11}
        - {area: 奥州市, zone: land, under: 9.9, at: 10}
        - {area: 宮古市, zone: land, under: 9.9, at: 10}
        - {area: 釜石市, zone: sea, under: 14.9, at: 15}
        - {area: 日立市, zone: sea, under: 14.9, at: 15}
        - {area: つくば市, zone: land, under: 11.9, at: 12}
        - {area: 小松市, zone: land, under: 11.9, at: 12}
        - {area: 珠洲市, zone: 北海上, under: 14.9, at: 15}
        - {area: 七尾市, zone: 西海上, under: 14.9, at: 15}
        - {area: 紀宝町, zone: land, under: 12.9, at: 13}
      - &to_advisory [{wind: $under, level: none}, {wind: $at, level: advisory}]
    inputs: &wind
      - {area: $area, zone: $zone, values: {wind_speed: $wind}}
    areas: $area
    hazards: wind
    reaches: $level

  - name: Wind reaches the warning at the table's value
    for_each:
      - &warnings
        - {area: 横浜町, zone: land, under: 17.9, at: 18}
        - {area: 横浜町, zone: 陸奥湾, under: 24.9, at: 25}
        - {area: 盛岡市, zone: land, under: 15.9, at: 16}
        - {area: 奥州市, zone: land, under: 14.9, at: 15}
        - {area: 宮古市, zone: land, under: 15.9, at: 16}
        - {area: 釜石市, zone: land, under: 14.9, at: 15}
        - {area: 日立市, zone: sea, under: 24.9, at: 25}
        - {area: つくば市, zone: land, under: 19.9, at: 20}
        - {area: 小松市, zone: land, under: 19.9, at: 20}
        - {area: 珠洲市, zone: 北海上, under: 24.9, at: 25}
        - {area: 七尾市, zone: 西海上, under: 24.9, at: 25}
        - {area: 紀宝町, zone: land, under: 19.9, at: 20}
      - &to_warning [{wind: $under, level: advisory}, {wind: $at, level: warning}]
    inputs: *wind
    areas: $area
    hazards: wind
    reaches: $level

  - name: With snow, the same wind is a snowstorm advisory
    for_each: [*advisories, *to_advisory]
    inputs: &wind_with_snow
      - {area: $area, zone: $zone, values: {wind_speed: $wind, snowing: true}}
    areas: $area
    hazards: snowstorm
    reaches: $level

  - name: With snow, the same wind is a snowstorm warning
    for_each: [*warnings, *to_warning]
    inputs: *wind_with_snow
    areas: $area
    hazards: snowstorm
    reaches: $level

  - name: The footnotes hold 金沢 and 輪島 to 15 m/s for the advisory
    for_each: [{station: 金沢}, {station: 輪島}]
    inputs:
      - {station: $station, every: 1h, values: {wind_speed: 12 14.9 15 19.9 20}}
    expect:
      - {time: +2h, hazard: wind, level: advisory, place: $station, threshold: 15}
      - {time: +4h, hazard: wind, level: warning, place: $station, threshold: 20}

  - name: A town with no station is served by its neighbour, and the evidence says so
    for_each:
      - {station: むつ, area: 横浜町}
      - {station: 野辺地, area: 横浜町}
      - {station: 六ケ所, area: 横浜町}
      - {station: 新宮, area: 紀宝町}
    inputs:
      - {station: $station, values: {wind_speed: 13}}
    expect:
      - {area: $area, hazard: wind, level: advisory, place: $station, proxy: true}

  - name: A lull shorter than the hold lowers nothing
    inputs:
      - {station: 小松, every: 1h, values: {wind_speed: 21 5 21 5 5 5 5}}
    expect:
      - {time: +0h, level: warning, action: issued, reason: observed, lead_hours: 0}
      - {time: +5h, level: none, action: lifted, reason: cleared}

  - name: A calm reading that comes late lowers nothing
    inputs:
      - {station: 小松, time: +20min, values: {wind_speed: 21}}
      - {station: 小松, time: +10min, arrives: +30min, values: {wind_speed: 3}}
    until: +6h
    expect:
      - {time: +20min, level: warning}
