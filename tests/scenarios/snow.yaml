# 大雪, from the advisory to the emergency.
format: 1
start: 2027-02-01T00:00
annexes:
  snow_depths.csv: |
    # illustrative
    station,depth
    むつ,150
    野辺地,150
    盛岡,150
    北上,150
    水戸,150
    つくば,150
    金沢,150
    輪島,150
    津,150
    新宮,150

scenarios:
  - name: Twelve hours of snow reach the advisory
    for_each:
      - - {area: 横浜町, zone: plain, under: 14, at: 15}
        - {area: 盛岡市, zone: mountain, under: 19, at: 20}
        - {area: 花巻市, zone: mountain, under: 24, at: 25}
        - {area: 一関市, zone: mountain, under: 14, at: 15}
        - {area: 宮古市, zone: plain, under: 14, at: 15}
        - {area: 水戸市, zone: plain, under: 4, at: 5}
        - {area: 金沢市, zone: plain, under: 14, at: 15}
        - {area: 白山市, zone: mountain, under: 34, at: 35}
        - {area: 輪島市, zone: plain, under: 19, at: 20}
        - {area: 七尾市, zone: mountain, under: 29, at: 30}
        - {area: 紀宝町, zone: plain, under: 4, at: 5}
      - [{snow: $under, level: none}, {snow: $at, level: advisory}]
    inputs: &first_hour_of_twelve
      - {area: $area, zone: $zone, every: 1h, values: {snowfall_1h: $snow 0*11}}
    areas: $area
    hazards: heavy_snow
    reaches: $level

  - name: Twelve hours of snow reach the warning
    for_each:
      - - {area: 横浜町, zone: mountain, under: 49, at: 50}
        - {area: 盛岡市, zone: plain, under: 39, at: 40}
        - {area: 遠野市, zone: mountain, under: 39, at: 40}
        - {area: 久慈市, zone: plain, under: 29, at: 30}
        - {area: 水戸市, zone: plain, under: 9, at: 10}
        - {area: 金沢市, zone: plain, under: 24, at: 25}
        - {area: 白山市, zone: plain, under: 29, at: 30}
        - {area: 輪島市, zone: mountain, under: 44, at: 45}
        - {area: 紀宝町, zone: plain, under: 9, at: 10}
      - [{snow: $under, level: advisory}, {snow: $at, level: warning}]
    inputs: *first_hour_of_twelve
    areas: $area
    hazards: heavy_snow
    reaches: $level

  - name: The same snow spread over thirteen hours does not
    inputs:
      - {station: 金沢, every: 1h, values: {snowfall_1h: 7 0*11 8}}
    areas: 金沢市
    hazards: heavy_snow
    reaches: none

  - name: The emergency needs the 50-year depth at two stations, and a day more of such snow
    for_each:
      - - {area: 横浜町, one: むつ, other: 野辺地}
        - {area: 盛岡市, one: 盛岡, other: 北上}
        - {area: 水戸市, one: 水戸, other: つくば}
        - {area: 金沢市, one: 金沢, other: 輪島}
        - {area: 紀宝町, one: 津, other: 新宮}
      - - {depth: 150, hours: 48, level: emergency}
        - {depth: 149, hours: 48, level: warning}
        - {depth: 150, hours: 12, level: warning}
    inputs:
      - {station: $one, values: {snow_depth: 150}}
      - {station: $other, values: {snow_depth: $depth}}
      - {area: $area, issued: +0h, every: 1h, values: {snowfall_1h: 10*$hours 0*12}}
    until: +12h
    areas: $area
    hazards: heavy_snow
    reaches: $level
