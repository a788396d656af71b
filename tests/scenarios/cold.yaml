# 低温 and 霜. A day's figures are stamped at its 24:00.
format: 1
annexes:
  # The same all month, so that a departure can be checked in the head.
  normals.csv: |
    # illustrative
    station,month,temperature_min,temperature_mean,temperature_max
    盛岡,1,-2,1,4
    盛岡,2,-2,1,4
    一関,1,-2,1,4
    一関,2,-2,1,4
    宮古,1,-2,1,4
    宮古,2,-2,1,4
    釜石,1,-2,1,4
    釜石,2,-2,1,4
    盛岡,7,18,22,26
    盛岡,8,18,22,26
    むつ,7,18,22,26
    むつ,8,18,22,26

scenarios:
  - name: A cold winter night
    for_each:
      - - {station: 水戸, area: 水戸市, over: -6.9, at: -7}
        - {station: 金沢, area: 金沢市, over: -3.9, at: -4}
        - {station: 新宮, area: 紀宝町, over: -4.9, at: -5}
      - [{night: $over, level: none}, {night: $at, level: advisory}]
    start: 2027-01-20T01:00
    inputs:
      - {station: $station, every: 1h, values: {temperature: 2*5 $night 2*3}}
    areas: $area
    hazards: low_temperature
    reaches: $level

  - name: Two cool summer nights running
    for_each:
      - - {station: 水戸, area: 水戸市, over: 15.1, at: 15}
        - {station: 金沢, area: 金沢市, over: 17.1, at: 17}
      - - {first: $at, second: $at, level: advisory}
        - {first: $over, second: $at, level: none}
        - {first: $at, second: $over, level: none}
    start: 2026-07-20T24:00
    inputs:
      - {station: $station, every: 1d, values: {temperature_min: $first $second}}
    areas: $area
    hazards: low_temperature
    reaches: $level

  - name: In the north, three summer days with any temperature 4 ℃ under its normal
    for_each:
      - [{station: 盛岡, area: 盛岡市}, {station: むつ, area: 横浜町}]
      - - {min: 14*3, mean: 20*3, max: 26*3, level: advisory}
        - {min: 14.1 14*2, mean: 20*3, max: 26*3, level: none}
        - {min: 16*3, mean: 18*3, max: 26*3, level: advisory}
        - {min: 16*3, mean: 18.1*3, max: 26*3, level: none}
        - {min: 16*3, mean: 20*3, max: 22*3, level: advisory}
        - {min: 16*3, mean: 20*3, max: 22.1*3, level: none}
    start: 2026-07-20T24:00
    inputs:
      - station: $station
        every: 1d
        values: {temperature_min: $min, temperature_mean: $mean, temperature_max: $max}
    areas: $area
    hazards: low_temperature
    reaches: $level

  - name: In Iwate, a night of -6 ℃ that is the region's margin under its normal
    for_each:
      - - {station: 盛岡, area: 盛岡市, over: -6.9, at: -7}
        - {station: 一関, area: 一関市, over: -7.9, at: -8}
        - {station: 宮古, area: 宮古市, over: -5.9, at: -6}
        - {station: 釜石, area: 釜石市, over: -6.9, at: -7}
      - [{night: $over, level: none}, {night: $at, level: advisory}]
    start: 2027-01-20T24:00
    inputs:
      - {station: $station, values: {temperature_min: $night}}
    areas: $area
    hazards: low_temperature
    reaches: $level

  - name: In Iwate, three such nights that are 2 ℃ under it
    for_each: [{first: -6, level: advisory}, {first: -5.9, level: none}]
    start: 2027-01-20T24:00
    inputs:
      - {station: 盛岡, every: 1d, values: {temperature_min: $first -6 -6}}
    areas: 盛岡市
    hazards: low_temperature
    reaches: $level

  - name: With no normals, no night in Iwate is called safe
    start: 2027-01-20T24:00
    inputs:
      - {station: 二戸, values: {temperature_min: -20}}
    areas: 二戸市
    hazards: low_temperature
    reaches: not_evaluated

  - name: 横浜町's winter cold is -8 ℃ after a day of -3 ℃ or two of 0 ℃, at any of four stations
    for_each:
      - [{station: 青森}, {station: むつ}, {station: 八戸}, {station: 深浦}]
      - - {days: 2 -3 2, night: -8, level: advisory}
        - {days: 2 -2.9 2, night: -8, level: none}
        - {days: 2 -3 2, night: -7.9, level: none}
        - {days: 0 0 2, night: -8, level: advisory}
        - {days: 0.1 0 2, night: -8, level: none}
    start: 2027-01-20T24:00
    inputs:
      - {station: $station, every: 1d, values: {temperature_max: $days, temperature_min: -5 -5 $night}}
    areas: 横浜町
    hazards: low_temperature
    reaches: $level

  - name: Its nearer stations do not count for that
    start: 2027-01-20T24:00
    inputs:
      - {station: 野辺地, every: 1d, values: {temperature_max: -5*3, temperature_min: -15*3}}
    hazards: low_temperature
    expect: []

  - name: Frost, in its seasons
    for_each:
      - - {station: むつ, area: 横浜町, day: 2027-05-01, over: 2.1, at: 2}
        - {station: むつ, area: 横浜町, day: 2026-10-20, over: 2.1, at: 2}
        - {station: 盛岡, area: 盛岡市, day: 2027-05-01, over: 2.1, at: 2}
        - {station: 盛岡, area: 盛岡市, day: 2026-10-20, over: 2.1, at: 2}
        - {station: 水戸, area: 水戸市, day: 2027-04-15, over: 3.1, at: 3}
        - {station: 水戸, area: 水戸市, day: 2026-11-05, over: 3.1, at: 3}
        - {station: 金沢, area: 金沢市, day: 2027-04-15, over: 3.1, at: 3}
        - {station: 金沢, area: 金沢市, day: 2026-11-05, over: 3.1, at: 3}
        - {station: 新宮, area: 紀宝町, day: 2027-04-01, over: 3.1, at: 3}
      - [{night: $over, level: none}, {night: $at, level: advisory}]
    start: $day 01:00
    inputs:
      - {station: $station, every: 1h, values: {temperature: 6*4 $night 6*4}}
    areas: $area
    hazards: frost
    reaches: $level

  - name: No frost advisory in midwinter, nor in 紀宝町's autumn
    for_each: [{station: 金沢, day: 2027-01-15}, {station: 新宮, day: 2026-11-05}]
    start: $day 01:00
    inputs:
      - {station: $station, every: 1h, values: {temperature: 0*9}}
    hazards: frost
    expect: []
