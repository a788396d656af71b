# なだれ. Readings are hourly from 01:00, so 24 of them make a day.
format: 1
start: 2027-02-10T01:00

scenarios:
  - name: In the north, 40 cm in 24 hours in the mountains
    for_each:
      - &north [{area: 横浜町, station: むつ}, {area: 西和賀町, station: 湯田}]
      - [{last: 16, level: none}, {last: 17, level: advisory}]
    inputs:
      - {area: $area, zone: mountain, every: 1h, values: {snowfall_1h: 1*23 $last}}
    areas: $area
    hazards: avalanche
    reaches: $level

  - name: In the north, two days of 5 ℃ on 50 cm of snow
    for_each:
      - *north
      - - {depth: 50, first: 5, second: 5, level: advisory}
        - {depth: 49, first: 5, second: 5, level: none}
        - {depth: 50, first: 4.9, second: 5, level: none}
        - {depth: 50, first: 5, second: 4.9, level: none}
    inputs:
      - {station: $station, every: 1h, values: {snow_depth: $depth*48, temperature: $first*24 $second*24}}
    areas: $area
    hazards: avalanche
    reaches: $level

  - name: In Ishikawa, 50 cm in 24 hours and a day 3 ℃ warmer than the last
    for_each:
      - {snow: 50, air: -2, level: advisory}
      - {snow: 49, air: -2, level: none}
      - {snow: 50, air: -2.1, level: none}
    inputs:
      - {station: 白山河内, every: 1h, values: {snowfall_1h: 0*47 $snow, temperature: -5*24 $air*24}}
    areas: 白山市
    hazards: avalanche
    reaches: $level

  - name: In Ishikawa, 100 cm of snow and a mild or fast-warming day at 金沢
    for_each:
      - {depth: 100, before: 4, today: 5, level: advisory}
      - {depth: 100, before: 4, today: 4.9, level: none}
      - {depth: 99, before: 4, today: 5, level: none}
      - {depth: 100, before: -3, today: 0, level: advisory}
      - {depth: 100, before: -2.9, today: 0, level: none}
      - {depth: 100, before: -3.1, today: -0.1, level: none}
    inputs:
      - {station: 白山河内, every: 1h, values: {snow_depth: $depth*48, temperature: -8*48}}
      - {station: 金沢, every: 1h, values: {temperature: $before*24 $today*24}}
    areas: 白山市
    hazards: avalanche
    reaches: $level
