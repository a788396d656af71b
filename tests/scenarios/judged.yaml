# 雷, 融雪 and 着氷・着雪. Where a table gives no figure, a true-or-false input decides.
format: 1
start: 2027-03-01T01:00

scenarios:
  - name: A row left to judgement follows its input
    for_each:
      - - {area: 横浜町, hazard: thunder, input: thunder}
        - {area: 盛岡市, hazard: thunder, input: thunder}
        - {area: 水戸市, hazard: thunder, input: thunder}
        - {area: 金沢市, hazard: thunder, input: thunder}
        - {area: 紀宝町, hazard: thunder, input: thunder}
        - {area: 横浜町, hazard: snowmelt, input: snowmelt_damage}
        - {area: 盛岡市, hazard: snowmelt, input: snowmelt_damage}
        - {area: 水戸市, hazard: ice_accretion, input: ice_accretion}
        - {area: 金沢市, hazard: ice_accretion, input: ice_accretion}
        - {area: 紀宝町, hazard: ice_accretion, input: ice_accretion}
        - {area: 水戸市, hazard: snow_accretion, input: snow_accretion}
        - {area: 金沢市, hazard: snow_accretion, input: snow_accretion}
        - {area: 紀宝町, hazard: snow_accretion, input: snow_accretion}
      - [{expected: false, level: none}, {expected: true, level: advisory}]
    inputs:
      - {area: $area, values: {$input: $expected}}
    areas: $area
    hazards: $hazard
    reaches: $level

  - name: A blank row raises nothing
    for_each: [{area: 水戸市}, {area: 紀宝町}]
    inputs:
      - {area: $area, values: {snowmelt_damage: true}}
    expect: []

  - name: In the north, accretion is advisory snow above -2 ℃
    for_each:
      - [{station: むつ, area: 横浜町}, {station: 盛岡, area: 盛岡市}]
      - - {snow: 15, air: -1.9, level: advisory}
        - {snow: 15, air: -2, level: none}
        - {snow: 14, air: -1.9, level: none}
    inputs:
      - {station: $station, every: 1h, values: {snowfall_1h: 0*11 $snow, temperature: $air*12}}
    areas: $area
    hazards: [ice_accretion, snow_accretion]
    reaches: $level

  - name: Snowmelt in Ishikawa is a warm day on snow, or a mild and wet one
    for_each:
      - {air: 13, rain: 0, depth: 30, level: advisory}
      - {air: 12.9, rain: 0, depth: 30, level: none}
      - {air: 13, rain: 0, depth: 0, level: none}
      - {air: 10, rain: 20, depth: 30, level: advisory}
      - {air: 9.9, rain: 20, depth: 30, level: none}
      - {air: 10, rain: 19.5, depth: 30, level: none}
    inputs:
      - {station: 白山河内, every: 1h, values: {temperature: $air*24, rain_1h: $rain 0*23, snow_depth: $depth*24}}
    areas: 白山市
    hazards: snowmelt
    reaches: $level
