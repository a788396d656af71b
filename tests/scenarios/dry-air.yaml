# 乾燥. A day's figures are stamped at its 24:00.
format: 1
start: 2027-03-01T24:00

scenarios:
  - name: Dry air needs both the minimum and the effective humidity
    for_each:
      - - {station: 盛岡, area: 盛岡市, least: 35, over_least: 36, effective: 60, over_effective: 61}
        - {station: 水戸, area: 水戸市, least: 40, over_least: 41, effective: 60, over_effective: 61}
        - {station: 金沢, area: 金沢市, least: 40, over_least: 41, effective: 65, over_effective: 66}
        - {station: 新宮, area: 紀宝町, least: 30, over_least: 31, effective: 60, over_effective: 61}
      - - {a: $least, b: $effective, level: advisory}
        - {a: $over_least, b: $effective, level: none}
        - {a: $least, b: $over_effective, level: none}
    inputs:
      - {station: $station, values: {humidity_min: $a, effective_humidity: $b}}
    areas: $area
    hazards: dry_air
    reaches: $level

  - name: 横浜町 has the effective humidity alone
    for_each: [{effective: 67, level: advisory}, {effective: 68, level: none}]
    inputs:
      - {station: むつ, values: {effective_humidity: $effective}}
    areas: 横浜町
    hazards: dry_air
    reaches: $level

  - name: Iwate takes moister air if 7 m/s blows for two hours
    for_each:
      - {least: 40, effective: 65, wind: 7, first: 7, level: advisory}
      - {least: 41, effective: 65, wind: 7, first: 7, level: none}
      - {least: 40, effective: 66, wind: 7, first: 7, level: none}
      - {least: 40, effective: 65, wind: 6.9, first: 7, level: none}
      - {least: 40, effective: 65, wind: 7, first: 6.9, level: none}
    inputs:
      - {station: 盛岡, time: -2h, every: 1h, values: {wind_speed: $first $wind*2}}
      - {station: 盛岡, values: {humidity_min: $least, effective_humidity: $effective}}
    areas: 盛岡市
    hazards: dry_air
    reaches: $level

  - name: 水戸's humidity decides for all Ibaraki, and no other station's does
    for_each:
      - {mito: 40, tsukuba: 90, level: advisory}
      - {mito: 41, tsukuba: 10, level: none}
    inputs:
      - {station: 水戸, values: {humidity_min: $mito, effective_humidity: 50}}
      - {station: つくば, values: {humidity_min: $tsukuba, effective_humidity: 50}}
    areas: 茨城県
    hazards: dry_air
    reaches: $level

  # After a steady 80 %, days of 40 % give 40 + 40 × 0.7ⁿ: 68 on the first, 59.6 on the second.
  - name: Effective humidity is worked out from the days before
    for_each: [{days: 1, level: none}, {days: 2, level: advisory}]
    inputs:
      - {station: 金沢, every: 1d, values: {humidity_mean: 80*14 40*$days, humidity_min: 70*14 30*$days}}
    areas: 金沢市
    hazards: dry_air
    reaches: $level
