# 石川県: 特別警報の指標及び危険警報・警報・注意報発表基準一覧表, 令和8年5月28日現在.
# Figures, codes and stations: 出典 気象庁. Positions of municipalities are the means of their 1 km cells
# in the Statistics Bureau's mesh lists (CC BY 4.0). A cell with no `standing` is as JMA prints it.
# Footnotes *1 (金沢, 56227) and *2 (輪島, 56052) are the `except_at` values of 強風 and 風雪.
# Which Noto municipality faces which sea is inferred from the map; the table does not say.
format: 1
office: {code: "170000", name: 石川県, name_en: Ishikawa}
issued_by: 金沢地方気象台
effective: 2026-05-28

regions:  # 市町村等をまとめた地域
  - code: "170011"
    name: 加賀北部
    name_en: Northern Kaga
    subdivision: {code: "170010", name: 加賀, name_en: Kaga}
    seas: [海上]
    municipalities:
      - {code: "1720100", name: 金沢市, name_en: Kanazawa City, at: [36.519, 136.707], coastal: true,
         rivers: [手取川]}
      - {code: "1720900", name: かほく市, name_en: Kahoku City, at: [36.742, 136.734], coastal: true}
      - {code: "1736100", name: 津幡町, name_en: Tsubata Town, at: [36.696, 136.770]}
      - {code: "1736500", name: 内灘町, name_en: Uchinada Town, at: [36.662, 136.657], coastal: true}
  - code: "170012"
    name: 加賀南部
    name_en: Southern Kaga
    subdivision: {code: "170010", name: 加賀, name_en: Kaga}
    seas: [海上]
    municipalities:
      - {code: "1720300", name: 小松市, name_en: Komatsu City, at: [36.311, 136.499], coastal: true,
         rivers: [手取川, 梯川]}
      - {code: "1720600", name: 加賀市, name_en: Kaga City, at: [36.257, 136.379], coastal: true}
      - {code: "1721000", name: 白山市, name_en: Hakusan City, at: [36.283, 136.666], coastal: true,
         rivers: [手取川]}
      - {code: "1721100", name: 能美市, name_en: Nomi City, at: [36.436, 136.541], coastal: true,
         rivers: [手取川, 梯川]}
      - {code: "1721200", name: 野々市市, name_en: Nonoichi City, at: [36.525, 136.607],
         rivers: [手取川]}
      - {code: "1732400", name: 川北町, name_en: Kawakita Town, at: [36.469, 136.538],
         rivers: [手取川]}
  - code: "170021"
    name: 能登北部
    name_en: Northern Noto
    subdivision: {code: "170020", name: 能登, name_en: Noto}
    seas: [北海上, 東海上]
    municipalities:
      - {code: "1720400", name: 輪島市, name_en: Wajima City, at: [37.347, 136.890], coastal: true,
         seas: [北海上]}
      - {code: "1720500", name: 珠洲市, name_en: Suzu City, at: [37.456, 137.225], coastal: true}
      - {code: "1746100", name: 穴水町, name_en: Anamizu Town, at: [37.234, 136.936], coastal: true,
         seas: [東海上]}
      - {code: "1746300", name: 能登町, name_en: Noto Town, at: [37.330, 137.097], coastal: true,
         seas: [東海上]}
  - code: "170022"
    name: 能登南部
    name_en: Southern Noto
    subdivision: {code: "170020", name: 能登, name_en: Noto}
    seas: [東海上, 西海上]
    municipalities:
      - {code: "1720200", name: 七尾市, name_en: Nanao City, at: [37.082, 136.934], coastal: true,
         seas: [東海上]}
      - {code: "1720700", name: 羽咋市, name_en: Hakui City, at: [36.913, 136.814], coastal: true,
         seas: [西海上]}
      - {code: "1738400", name: 志賀町, name_en: Shika Town, at: [37.091, 136.771], coastal: true,
         seas: [西海上]}
      - {code: "1738600", name: 宝達志水町, name_en: Hodatsushimizu Town, at: [36.824, 136.804], coastal: true,
         seas: [西海上]}
      - {code: "1740700", name: 中能登町, name_en: Nakanoto Town, at: [36.970, 136.896]}

rows:
  # 特別警報
  - row: レベル5大雨特別警報
    hazard: heavy_rain
    level: emergency
    cells:
      - {case: 表面雨量指数, when: {grid: surface, annex: level5, cluster: 30}}
      - {case: 流域雨量指数, when: {grid: basin, annex: level5, cluster: 20}}
  - row: レベル5土砂災害特別警報
    hazard: landslide
    level: emergency
    when: {grid: landslide, annex: level5, cluster: 10}
  - row: レベル5高潮特別警報
    hazard: storm_surge
    level: emergency
    when: {figure: tide_level, at_least: level5}
  - row: 暴風特別警報
    hazard: wind
    level: emergency
    when: {typhoon_pressure: 930, typhoon_wind: 50}
  - row: 暴風雪特別警報
    hazard: snowstorm
    level: emergency
    when: {typhoon_pressure: 930, typhoon_wind: 50}
  - row: 大雪特別警報
    hazard: heavy_snow
    level: emergency
    when: {record_snow_for_hours: 24}
  - row: 波浪特別警報
    hazard: wave
    level: emergency
    when: {typhoon_pressure: 930, typhoon_wind: 50}

  # 危険警報
  - row: レベル4大雨危険警報
    hazard: heavy_rain
    level: urgent
    cells:
      - {case: 表面雨量指数, when: {grid: surface, annex: level4}}
      - {case: 流域雨量指数, when: {grid: basin, annex: level4}}
  - row: レベル4土砂災害危険警報
    hazard: landslide
    level: urgent
    lead_hours: 2
    when: {grid: landslide, annex: level4}
  - row: レベル4高潮危険警報
    hazard: storm_surge
    level: urgent
    lead_hours: 6
    when: {figure: tide_level, at_least: level4}

  # 警報
  - row: レベル3大雨警報
    hazard: heavy_rain
    level: warning
    cells:
      - {case: 表面雨量指数, when: {grid: surface, annex: level3}}
      - {case: 流域雨量指数, when: {grid: basin, annex: level3}}
      - case: 複合基準
        standing: inferred
        note: Annex 1-2 holds these values, and the municipal tables spell the case out.
        when: {grid: compound, annex: level3}
  - row: レベル3土砂災害警報
    hazard: landslide
    level: warning
    lead_hours: 6
    standing: inferred
    note: The table prints レベル3土砂災害危険警報, which is no kind. The other tables have レベル4.
    when: {grid: landslide, annex: level4}
  - row: レベル3高潮警報
    hazard: storm_surge
    level: warning
    lead_hours: 12
    standing: inferred
    note: The table prints レベル3高潮危険警報, which is no kind. The other tables have レベル4.
    when: {figure: tide_level, at_least: level4}
  - row: 暴風警報
    hazard: wind
    level: warning
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 20, 海上: 25}}
      - regions: [能登北部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 20, 北海上: 25, 東海上: 25}}
      - regions: [能登南部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 20, 東海上: 25, 西海上: 25}}
  - row: 暴風雪警報
    hazard: snowstorm
    level: warning
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 20, 海上: 25}}
            - {flag: snowing}
      - regions: [能登北部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 20, 北海上: 25, 東海上: 25}}
            - {flag: snowing}
      - regions: [能登南部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 20, 東海上: 25, 西海上: 25}}
            - {flag: snowing}
  - row: 大雪警報
    hazard: heavy_snow
    level: warning
    cells:
      - regions: [加賀北部]
        standing: inferred
        when: {figure: snowfall_12h, at_least: {plain: 25, mountain: 55}}
      - regions: [加賀南部]
        standing: inferred
        when: {figure: snowfall_12h, at_least: {plain: 30, mountain: 55}}
      - regions: [能登北部, 能登南部]
        standing: inferred
        when: {figure: snowfall_12h, at_least: {plain: 30, mountain: 45}}
  - row: 波浪警報
    hazard: wave
    level: warning
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when: {figure: wave_height, at_least: 5.0}
      - regions: [能登北部]
        standing: inferred
        when: {figure: wave_height, at_least: {北海上: 5.0, 東海上: 5.0}}
      - regions: [能登南部]
        standing: inferred
        when: {figure: wave_height, at_least: {東海上: 5.0, 西海上: 5.0}}

  # 注意報
  - row: レベル2大雨注意報
    hazard: heavy_rain
    level: advisory
    cells:
      - {case: 表面雨量指数, when: {grid: surface, annex: level2}}
      - {case: 流域雨量指数, when: {grid: basin, annex: level2}}
      - case: 複合基準
        standing: inferred
        note: Annex 1-2 holds these values, and the municipal tables spell the case out.
        when: {grid: compound, annex: level2}
  - row: レベル2土砂災害注意報
    hazard: landslide
    level: advisory
    when: {grid: landslide, annex: level2}
  - row: レベル2高潮注意報
    hazard: storm_surge
    level: advisory
    lead_hours: 18
    standing: inferred
    note: The table prints レベル2高潮危険警報, which is no kind. The other tables have レベル4.
    when: {figure: tide_level, at_least: level4}
  - row: 強風注意報
    hazard: wind
    level: advisory
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 12, 海上: 15}, except_at: {"56227": 15}}
      - regions: [能登北部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 12, 北海上: 15, 東海上: 15}, except_at: {"56052": 15}}
      - regions: [能登南部]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 12, 東海上: 15, 西海上: 15}}
  - row: 風雪注意報
    hazard: snowstorm
    level: advisory
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 12, 海上: 15}, except_at: {"56227": 15}}
            - {flag: snowing}
      - regions: [能登北部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 12, 北海上: 15, 東海上: 15}, except_at: {"56052": 15}}
            - {flag: snowing}
      - regions: [能登南部]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 12, 東海上: 15, 西海上: 15}}
            - {flag: snowing}
  - row: 大雪注意報
    hazard: heavy_snow
    level: advisory
    cells:
      - regions: [加賀北部]
        standing: printed
        when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 35}}
      - regions: [加賀南部]
        standing: printed
        when: {figure: snowfall_12h, at_least: {plain: 20, mountain: 35}}
      - regions: [能登北部]
        standing: printed
        when: {figure: snowfall_12h, at_least: {plain: 20, mountain: 30}}
      - regions: [能登南部]
        standing: printed
        when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 30}}
  - row: 波浪注意報
    hazard: wave
    level: advisory
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when: {figure: wave_height, at_least: 3.0}
      - regions: [能登北部]
        standing: inferred
        when: {figure: wave_height, at_least: {北海上: 3.0, 東海上: 2.0}}
      - regions: [能登南部]
        standing: inferred
        when: {figure: wave_height, at_least: {東海上: 2.0, 西海上: 3.0}}
  - row: 雷注意報
    hazard: thunder
    level: advisory
    when: {flag: thunder}
  - row: 融雪注意報
    hazard: snowmelt
    level: advisory
    note: 積雪地域 is read as any snow on the ground.
    cells:
      - case: ①
        when:
          all:
            - {figure: snow_depth, above: 0}
            - {figure: temperature_mean, at_least: 13}
      - case: ②
        when:
          all:
            - {figure: snow_depth, above: 0}
            - {figure: temperature_mean, at_least: 10}
            - {figure: rain_day, at_least: 20}
  - row: 濃霧注意報
    hazard: fog
    level: advisory
    cells:
      - regions: [加賀北部, 加賀南部]
        standing: inferred
        when: {figure: visibility, at_most: {land: 100, 海上: 500}}
      - regions: [能登北部]
        standing: inferred
        when: {figure: visibility, at_most: {land: 100, 北海上: 500, 東海上: 500}}
      - regions: [能登南部]
        standing: inferred
        when: {figure: visibility, at_most: {land: 100, 東海上: 500, 西海上: 500}}
  - row: 乾燥注意報
    hazard: dry_air
    level: advisory
    when:
      all:
        - {figure: humidity_min, at_most: 40}
        - {figure: effective_humidity, at_most: 65}
  - row: なだれ注意報
    hazard: avalanche
    level: advisory
    cells:
      - case: ①
        when:
          all:
            - {figure: snowfall_24h, at_least: 50}
            - {figure: temperature_mean_rise, at_least: ours.marked_warming}
      - case: ② 日平均気温
        when:
          all:
            - {figure: snow_depth, at_least: 100}
            - {figure: temperature_mean, at_least: 5, read_at: "56227"}
      - case: ② 昇温率
        standing: inferred
        note: The rise and the 0 ℃ are read as 金沢's daily mean too.
        when:
          all:
            - {figure: snow_depth, at_least: 100}
            - {figure: temperature_mean_rise, at_least: 3, read_at: "56227"}
            - {figure: temperature_mean, at_least: 0, read_at: "56227"}
  - row: 低温注意報
    hazard: low_temperature
    level: advisory
    cells:
      - case: 夏期
        when:
          all:
            - {season: high_summer}
            - {for_days: 2, when: {figure: temperature_min, at_most: 17}}
      - case: 冬期
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -4}
  - row: 霜注意報
    hazard: frost
    level: advisory
    cells:
      - case: 早霜期
        when:
          all:
            - {season: early_frost}
            - {figure: temperature_min, at_most: 3}
      - case: 晩霜期
        when:
          all:
            - {season: late_frost}
            - {figure: temperature_min, at_most: 3}
  - row: 着氷・着雪注意報
    hazard: ice_accretion
    level: advisory
    when: {flag: ice_accretion}
  - row: 着氷・着雪注意報
    hazard: snow_accretion
    level: advisory
    when: {flag: snow_accretion}

  # 別紙3. The table only names the rivers; these are the steps of JMA's river flood forecasts.
  - row: レベル5氾濫特別警報
    hazard: flood
    level: emergency
    standing: inferred
    basis: observed
    when: {flag: flooding}
  - row: レベル4氾濫危険警報
    hazard: flood
    level: urgent
    standing: inferred
    basis: observed
    when: {figure: water_level, at_least: level4}
  - row: レベル3氾濫警報
    hazard: flood
    level: warning
    standing: inferred
    cells:
      - case: 避難判断水位
        basis: observed
        rising: true
        when: {figure: water_level, at_least: level3}
      - case: 氾濫危険水位の予測
        basis: forecast
        when: {figure: water_level, at_least: level4}
  - row: レベル2氾濫注意報
    hazard: flood
    level: advisory
    standing: inferred
    rising: true
    when: {figure: water_level, at_least: level2}

rivers:  # 河川予報区
  "840411000100": 手取川
  "840412000100": 梯川

gauges:  # 氾濫注意水位, 避難判断水位 and 氾濫危険水位, in metres above each gauge's zero
  source: 国土交通省 川の防災情報
  date: 2026-10
  standing: unverified  # read from a third party's copy
  heights:
    "84041100010000001": {name: 鶴来, river: 手取川, level2: 1.4, level3: 2.3, level4: 3}
    "84041200010000011": {name: 埴田, river: 梯川, level2: 2.5, level3: 4.2, level4: 4.6}

stations:  # AMeDAS. Aliases are observatory numbers, snow-gauge numbers and former names.
  "56036": {name: 珠洲, name_en: Suzu, area: "1720500", at: [37.4467, 137.2867], altitude: 4, cell: "56371232", aliases: ["56900"]}
  "56052": {name: 輪島, name_en: Wajima, area: "1720400", at: [37.3900, 136.8950], altitude: 5, cell: "56360761", aliases: ["47600", "56903"]}
  "56081": {name: 門前, name_en: Monzen, area: "1720400", at: [37.2617, 136.7283], altitude: 11, cell: "55367518"}
  "56093": {name: 三井, name_en: Mii, area: "1720400", at: [37.2933, 136.9617], altitude: 219, cell: "55367756"}
  "56116": {name: 志賀, name_en: Shika, area: "1738400", at: [37.1433, 136.7250], altitude: 6, cell: "55365578"}
  "56146": {name: 七尾, name_en: Nanao, area: "1720200", at: [37.0300, 136.9917], altitude: 58, cell: "55364739", aliases: ["56905"]}
  "56176": {name: 羽咋, name_en: Hakui, area: "1720700", at: [36.8933, 136.7767], altitude: 15, cell: "55362672"}
  "56186": {name: かほく, name_en: Kahoku, area: "1720900", at: [36.7117, 136.6917], altitude: 42, cell: "55360555"}
  "56192": {name: 宝達志水, name_en: Hodatsu-Shimizu, area: "1738600", at: [36.7883, 136.7683], altitude: 90, cell: "55361641"}
  "56227": {name: 金沢, name_en: Kanazawa, area: "1720100", at: [36.5883, 136.6333], altitude: 6, cell: "54367500", aliases: ["47605", "56907"]}
  "56232": {name: 医王山, name_en: Mt. Io, area: "1720100", at: [36.5200, 136.7450], altitude: 420, cell: "54366529"}
  "56276": {name: 小松, name_en: Komatsu, area: "1720300", at: [36.3817, 136.4350], altitude: 3, cell: "54364354"}
  "56286": {name: 白山河内, name_en: Hakusan-kawachi, area: "1721000", at: [36.3967, 136.6200], altitude: 136, cell: "54364479", aliases: ["56910"]}
  "56301": {name: 加賀中津原, name_en: Kaga-Nakatsuhara, area: "1720600", at: [36.2617, 136.3967], altitude: 65, cell: "54363311", aliases: ["56915", 加賀菅谷]}
  "56346": {name: 白山白峰, name_en: Hakusan-Shiramine, area: "1721000", at: [36.1800, 136.6250], altitude: 470, cell: "54362510"}
  "56401": {name: 舳倉島, name_en: Hegurajima Island, area: "1720400", at: [37.8500, 136.9183], altitude: 8, cell: "56366723"}
