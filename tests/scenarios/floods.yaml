# 氾濫, levels 2 to 5. No forecast river concerns 横浜町, so its gauge names the town.
format: 1
start: 2026-10-12T12:00
annexes:
  rivers.csv: |
    # illustrative
    gauge,river,level2,level3,level4,areas
    example-aomori,例示川,2.0,3.0,4.0,横浜町
    example-iwate,雫石川,2.0,3.0,4.0,
    example-ibaraki,那珂川,2.0,3.0,4.0,
    example-ishikawa,梯川,2.0,3.0,4.0,
    example-mie,熊野川下流,2.0,3.0,4.0,

scenarios:
  - name: A rising river reaches each level at the gauge's height
    for_each:
      - &gauges
        - {area: 横浜町, gauge: example-aomori}
        - {area: 盛岡市, gauge: example-iwate}
        - {area: 水戸市, gauge: example-ibaraki}
        - {area: 小松市, gauge: example-ishikawa}
        - {area: 紀宝町, gauge: example-mie}
      - - {water: 1.99, level: none}
        - {water: 2.0, level: advisory}
        - {water: 2.99, level: advisory}
        - {water: 3.0, level: warning}
        - {water: 3.99, level: warning}
        - {water: 4.0, level: urgent}
    inputs:
      - {gauge: $gauge, every: 1h, values: {water_level: 1.0 $water}}
    areas: $area
    hazards: flood
    reaches: $level

  - name: The level-4 height, forecast and not yet reached, is level 3
    for_each: [*gauges, [{water: 3.99, level: advisory}, {water: 4.0, level: warning}]]
    inputs:
      - {gauge: $gauge, values: {water_level: 1.0}}
      - {gauge: $gauge, issued: +0h, time: +1h, every: 1h, values: {water_level: 1.5 $water}}
    until: +0h
    areas: $area
    hazards: flood
    reaches: $level

  - name: Flooding is level 5
    for_each: [*gauges, [{flooding: false, level: urgent}, {flooding: true, level: emergency}]]
    inputs:
      - {gauge: $gauge, values: {water_level: 4.5, flooding: $flooding}}
    areas: $area
    hazards: flood
    reaches: $level

  - name: A gauge speaks for every municipality on its river
    inputs:
      - {gauge: example-ishikawa, values: {water_level: 4.0}}
    expect:
      - {area: 小松市, hazard: flood, level: urgent, illustrative: true}
      - {area: 能美市, hazard: flood, level: urgent, illustrative: true}
