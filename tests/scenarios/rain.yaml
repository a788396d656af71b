# 大雨 and 土砂災害 on the 1 km grid, against illustrative annexes.
format: 1
start: 2026-07-10T00:00
example_grids:
  - area: 横浜町
    around: "61415210"
    <<: &values
      surface: {2: 10, 3: 16, 4: 24, 5: 32}
      basin: {2: 12, 3: 18, 4: 24, 5: 30}
      compound: {2: [9, 6], 3: [15, 12]}
      soil: {2: 120, 4: 200, 5: 300}
  - {area: 盛岡市, around: "59414133", <<: *values}
  - {area: 水戸市, around: "54404357", <<: *values}
  - {area: 金沢市, around: "54367500", <<: *values}
  - {area: 紀宝町, around: "50355717", <<: *values}
  - {area: 七尾市, around: "55364739", targeted: false, <<: *values}

scenarios:
  - name: The surface index in one cell
    for_each:
      - &cells
        - {area: 横浜町, cell: "61415210"}
        - {area: 盛岡市, cell: "59414133"}
        - {area: 水戸市, cell: "54404357"}
        - {area: 金沢市, cell: "54367500"}
        - {area: 紀宝町, cell: "50355717"}
      - - {index: 9.9, level: none}
        - {index: 10, level: advisory}
        - {index: 15.9, level: advisory}
        - {index: 16, level: warning}
        - {index: 23.9, level: warning}
        - {index: 24, level: urgent}
    inputs:
      - {cell: $cell, values: {surface_index: $index}}
    areas: $area
    hazards: heavy_rain
    reaches: $level

  - name: The basin index of one river
    for_each:
      - *cells
      - - {index: 11.9, level: none}
        - {index: 12, level: advisory}
        - {index: 17.9, level: advisory}
        - {index: 18, level: warning}
        - {index: 23.9, level: warning}
        - {index: 24, level: urgent}
    inputs:
      - {cell: $cell, river: "81000001", values: {basin_index: $index}}
    areas: $area
    hazards: heavy_rain
    reaches: $level

  - name: The compound criterion needs both indices
    for_each:
      - *cells
      - - {basin: 9, surface: 6, level: advisory}
        - {basin: 8.9, surface: 6, level: none}
        - {basin: 9, surface: 5.9, level: none}
        - {basin: 15, surface: 12, level: warning}
        - {basin: 14.9, surface: 12, level: advisory}
        - {basin: 15, surface: 11.9, level: advisory}
    inputs:
      - {cell: $cell, values: {surface_index: $surface}}
      - {cell: $cell, river: "81000001", values: {basin_index: $basin}}
    areas: $area
    hazards: heavy_rain
    reaches: $level

  - name: Level 4 comes only from the cells and rivers of annexes 1-3 and 1-4
    inputs:
      - {cell: "55364739", values: {surface_index: 28}}
      - {cell: "55364739", river: "81000001", values: {basin_index: 28}}
    areas: 七尾市
    hazards: heavy_rain
    reaches: warning

  - name: Level 5 needs 30 touching cells of the surface index, and heavy rain to go on
    for_each:
      - *cells
      - - {last: 32, rain: 30, level: emergency}
        - {last: 31.9, rain: 30, level: urgent}
        - {last: 32, rain: 29.9, level: urgent}
    inputs:
      - {quantity: surface_index, block: {around: $cell, rows: 5, columns: 6}, values: 32*29 $last}
      - &rain_goes_on {quantity: rain_1h, block: {around: $cell, rows: 7, columns: 7}, steps: [{time: +2h}], values: $rain}
    until: +0h
    areas: $area
    hazards: heavy_rain
    reaches: $level

  - name: Or 20 of the basin index
    for_each: [*cells, [{last: 30, rain: 30, level: emergency}, {last: 29.9, rain: 30, level: urgent}]]
    inputs:
      - {quantity: basin_index, river: "81000001", block: {around: $cell, rows: 4, columns: 5}, values: 30*19 $last}
      - *rain_goes_on
    until: +0h
    areas: $area
    hazards: heavy_rain
    reaches: $level

  - name: Landslide level 2 has its own line, and levels 3 and 4 are the level-4 line 6 and 2 hours ahead
    for_each:
      - *cells
      - - {ahead: +1h, soil: 119.9, level: none}
        - {ahead: +1h, soil: 120, level: advisory}
        - {ahead: +6h1min, soil: 200, level: none}
        - {ahead: +6h, soil: 199.9, level: advisory}
        - {ahead: +6h, soil: 200, level: warning}
        - {ahead: +2h1min, soil: 200, level: warning}
        - {ahead: +2h, soil: 200, level: urgent}
    inputs:
      - {cell: $cell, steps: [{time: $ahead, values: {soil_index: $soil, rain_1h: 0}}]}
    until: +0h
    areas: $area
    hazards: landslide
    reaches: $level

  # The example line falls to half its height at 100 mm/h.
  - name: Harder rain meets the line at a lower soil index
    for_each: [{soil: 99.9, level: advisory}, {soil: 100, level: urgent}]
    inputs:
      - {cell: "54367500", values: {soil_index: $soil, rain_1h: 100}}
    areas: 金沢市
    hazards: landslide
    reaches: $level

  - name: Landslide level 5 needs 10 touching cells, and heavy rain to go on
    for_each: [*cells, [{last: 300, rain: 30, level: emergency}, {last: 299.9, rain: 30, level: urgent}]]
    inputs:
      - {quantity: rain_1h, block: {around: $cell, rows: 2, columns: 5}, values: 0}
      - {quantity: soil_index, block: {around: $cell, rows: 2, columns: 5}, values: 300*9 $last}
      # In the middle cell only: on the last, it would lift the soil index over the line.
      - {quantity: rain_1h, block: {around: $cell}, steps: [{time: +2h}], values: $rain}
    until: +0h
    areas: $area
    hazards: landslide
    reaches: $level
