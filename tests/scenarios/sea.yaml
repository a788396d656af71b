# 波浪, 高潮 and 濃霧.
format: 1
start: 2026-09-01T00:00
annexes:
  surge.csv: |
    # illustrative
    area,level4,level5,quantity
    横浜町,1.5,2.5,
    宮古市,1.5,2.5,
    日立市,1.5,2.5,
    金沢市,1.5,2.5,
    紀宝町,1.5,2.5,
    小松市,4.0,5.0,water_level

scenarios:
  - name: Waves reach each level at the table's value
    for_each:
      - - {area: 横浜町, zone: 陸奥湾, under: 1.4, at: 1.5, below: none, row: advisory}
        - {area: 横浜町, zone: 陸奥湾, under: 2.4, at: 2.5, below: advisory, row: warning}
        - {area: 宮古市, zone: sea, under: 2.9, at: 3.0, below: none, row: advisory}
        - {area: 宮古市, zone: sea, under: 5.9, at: 6.0, below: advisory, row: warning}
        - {area: 日立市, zone: sea, under: 2.4, at: 2.5, below: none, row: advisory}
        - {area: 日立市, zone: sea, under: 5.9, at: 6.0, below: advisory, row: warning}
        - {area: 金沢市, zone: sea, under: 2.9, at: 3.0, below: none, row: advisory}
        - {area: 金沢市, zone: sea, under: 4.9, at: 5.0, below: advisory, row: warning}
        - {area: 輪島市, zone: 北海上, under: 2.9, at: 3.0, below: none, row: advisory}
        - {area: 輪島市, zone: 東海上, under: 4.9, at: 5.0, below: advisory, row: warning}
        - {area: 七尾市, zone: 東海上, under: 1.9, at: 2.0, below: none, row: advisory}
        - {area: 七尾市, zone: 西海上, under: 4.9, at: 5.0, below: advisory, row: warning}
        - {area: 紀宝町, zone: sea, under: 2.9, at: 3.0, below: none, row: advisory}
        - {area: 紀宝町, zone: sea, under: 5.9, at: 6.0, below: advisory, row: warning}
      - [{height: $under, level: $below}, {height: $at, level: $row}]
    inputs:
      - {area: $area, zone: $zone, values: {wave_height: $height}}
    areas: $area
    hazards: wave
    reaches: $level

  - name: The level-4 height, 18, 12 and 6 hours ahead
    for_each:
      - &coasts [{area: 横浜町}, {area: 宮古市}, {area: 日立市}, {area: 金沢市}, {area: 紀宝町}]
      - - {ahead: +18h, tide: 1.5, level: advisory}
        - {ahead: +18h, tide: 1.49, level: none}
        - {ahead: +18h1min, tide: 1.5, level: none}
        - {ahead: +12h, tide: 1.5, level: warning}
        - {ahead: +12h1min, tide: 1.5, level: advisory}
        - {ahead: +6h, tide: 1.5, level: urgent}
        - {ahead: +6h1min, tide: 1.5, level: warning}
        - {ahead: +6h, tide: 2.49, level: urgent}
        - {ahead: +6h, tide: 2.5, level: emergency}
    inputs:
      - {area: $area, steps: [{time: $ahead, values: {tide_level: $tide}}]}
    until: +0h
    areas: $area
    hazards: storm_surge
    reaches: $level

  - name: Time alone takes a surge forecast through its levels
    for_each: *coasts
    inputs:
      - {area: $area, steps: [{time: +20h, values: {tide_level: 1.6}}]}
    until: +20h
    expect:
      - {time: +2h, level: advisory, expected_at: +20h, lead_hours: 18, issuance_lead_hours: 18, illustrative: true}
      - {time: +8h, level: warning, expected_at: +20h, lead_hours: 12, issuance_lead_hours: 12}
      - {time: +14h, level: urgent, expected_at: +20h, lead_hours: 6, issuance_lead_hours: 6}

  - name: A coast with a forecast section (高潮予報区間) is judged on water level
    for_each: [{water: 3.99, level: none}, {water: 4.0, level: urgent}, {water: 5.0, level: emergency}]
    inputs:
      - {area: 小松市, values: {water_level: $water}}
    areas: 小松市
    hazards: storm_surge
    reaches: $level

  - name: With no heights, no tide is called safe
    inputs:
      - {area: 七尾市, values: {tide_level: 5}}
    areas: 七尾市
    hazards: storm_surge
    reaches: not_evaluated

  - name: Fog at the table's visibility
    for_each:
      - - {area: 横浜町, zone: 陸奥湾, over: 501, at: 500}
        - {area: 遠野市, zone: land, over: 101, at: 100}
        - {area: 久慈市, zone: sea, over: 501, at: 500}
        - {area: 鹿嶋市, zone: sea, over: 501, at: 500}
        - {area: 古河市, zone: land, over: 101, at: 100}
        - {area: 金沢市, zone: land, over: 101, at: 100}
        - {area: 珠洲市, zone: 東海上, over: 501, at: 500}
        - {area: 羽咋市, zone: 西海上, over: 501, at: 500}
        - {area: 紀宝町, zone: land, over: 101, at: 100}
      - [{metres: $over, level: none}, {metres: $at, level: advisory}]
    inputs:
      - {area: $area, zone: $zone, values: {visibility: $metres}}
    areas: $area
    hazards: fog
    reaches: $level
