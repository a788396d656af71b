# 紀宝町 (三重県): 特別警報の指標及び危険警報・警報・注意報発表基準一覧表, 令和8年5月28日現在.
# Figures, codes and stations: 出典 気象庁. Positions of municipalities are the means of their 1 km cells
# in the Statistics Bureau's mesh lists (CC BY 4.0). A cell with no `standing` is as JMA prints it.
# The town has no AMeDAS station, so 新宮, across the river in Wakayama, serves as its proxy.
format: 1
office: {code: "240000", name: 三重県, name_en: Mie}
issued_by: 津地方気象台
effective: 2026-05-28

regions:  # 市町村等をまとめた地域
  - code: "240022"
    name: 紀勢・東紀州
    name_en: Kisei Higashi-kishu
    subdivision: {code: "240020", name: 南部, name_en: Southern Region}
    seas: [海上]
    municipalities:
      - {code: "2456200", name: 紀宝町, name_en: Kiho Town, at: [33.771, 135.971], coastal: true,
         rivers: [熊野川下流], proxies: ["65276"]}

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
      - {case: 複合基準, when: {grid: compound, annex: level3}}
  - row: レベル3土砂災害警報
    hazard: landslide
    level: warning
    lead_hours: 6
    when: {grid: landslide, annex: level4}
  - row: レベル3高潮警報
    hazard: storm_surge
    level: warning
    lead_hours: 12
    when: {figure: tide_level, at_least: level4}
  - row: 暴風警報
    hazard: wind
    level: warning
    when: {figure: wind_speed, at_least: {land: 20, 海上: 25}}
  - row: 暴風雪警報
    hazard: snowstorm
    level: warning
    when:
      all:
        - {figure: wind_speed, at_least: {land: 20, 海上: 25}}
        - {flag: snowing}
  - row: 大雪警報
    hazard: heavy_snow
    level: warning
    when: {figure: snowfall_12h, at_least: 10}
  - row: 波浪警報
    hazard: wave
    level: warning
    when: {figure: wave_height, at_least: 6.0}

  # 注意報
  - row: レベル2大雨注意報
    hazard: heavy_rain
    level: advisory
    cells:
      - {case: 表面雨量指数, when: {grid: surface, annex: level2}}
      - {case: 流域雨量指数, when: {grid: basin, annex: level2}}
      - {case: 複合基準, when: {grid: compound, annex: level2}}
  - row: レベル2土砂災害注意報
    hazard: landslide
    level: advisory
    when: {grid: landslide, annex: level2}
  - row: レベル2高潮注意報
    hazard: storm_surge
    level: advisory
    lead_hours: 18
    when: {figure: tide_level, at_least: level4}
  - row: 強風注意報
    hazard: wind
    level: advisory
    when: {figure: wind_speed, at_least: {land: 13, 海上: 15}}
  - row: 風雪注意報
    hazard: snowstorm
    level: advisory
    when:
      all:
        - {figure: wind_speed, at_least: {land: 13, 海上: 15}}
        - {flag: snowing}
  - row: 大雪注意報
    hazard: heavy_snow
    level: advisory
    when: {figure: snowfall_12h, at_least: 5}
  - row: 波浪注意報
    hazard: wave
    level: advisory
    when: {figure: wave_height, at_least: 3.0}
  - row: 雷注意報
    hazard: thunder
    level: advisory
    when: {flag: thunder}
  - row: 融雪注意報
    hazard: snowmelt
    level: advisory
    blank: true
  - row: 濃霧注意報
    hazard: fog
    level: advisory
    when: {figure: visibility, at_most: {land: 100, 海上: 500}}
  - row: 乾燥注意報
    hazard: dry_air
    level: advisory
    when:
      all:
        - {figure: humidity_min, at_most: 30}
        - {figure: effective_humidity, at_most: 60}
  - row: なだれ注意報
    hazard: avalanche
    level: advisory
    blank: true
  - row: 低温注意報
    hazard: low_temperature
    level: advisory
    cells:
      - case: 冬期
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -5}
  - row: 霜注意報
    hazard: frost
    level: advisory
    cells:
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
  "860601000102": 熊野川下流

gauges:  # 氾濫注意水位, 避難判断水位 and 氾濫危険水位, in metres above each gauge's zero
  source: 国土交通省 川の防災情報
  date: 2026-10
  standing: unverified  # read from a third party's copy
  heights:
    "86060100010200002": {name: 成川, river: 熊野川下流, level2: 4.5, level3: 6.8, level4: 7.7}

stations:  # AMeDAS. Aliases are observatory and snow-gauge numbers.
  "53016": {name: 北勢, name_en: Hokusei, area: "2421400", area_name: いなべ市, at: [35.1433, 136.5383], altitude: 125, cell: "52365473"}
  "53041": {name: 桑名, name_en: Kuwana, area: "2420500", area_name: 桑名市, at: [35.0500, 136.6933], altitude: 3, cell: "52364565"}
  "53061": {name: 四日市, name_en: Yokkaichi, area: "2420200", area_name: 四日市市, at: [34.9400, 136.5800], altitude: 55, cell: "52363426", aliases: ["47684"]}
  "53091": {name: 亀山, name_en: Kameyama, area: "2421000", area_name: 亀山市, at: [34.8700, 136.4533], altitude: 70, cell: "52362346"}
  "53112": {name: 上野, name_en: Ueno, area: "2421600", area_name: 伊賀市, at: [34.7617, 136.1417], altitude: 159, cell: "52361111", aliases: ["47649"]}
  "53121": {name: 笠取山, name_en: Mt. Kasatori, area: "2420100", area_name: 津市, at: [34.7250, 136.3083], altitude: 810, cell: "52360274"}
  "53133": {name: 津, name_en: Tsu, area: "2420100", area_name: 津市, at: [34.7333, 136.5183], altitude: 3, cell: "52360481", aliases: ["47651", "53900"]}
  "53141": {name: 名張, name_en: Nabari, area: "2420800", area_name: 名張市, at: [34.6267, 136.1083], altitude: 226, cell: "51367058"}
  "53151": {name: 白山, name_en: Hakusan, area: "2420100", area_name: 津市, at: [34.6250, 136.3217], altitude: 60, cell: "51367255"}
  "53196": {name: 小俣, name_en: Obata, area: "2420300", area_name: 伊勢市, at: [34.5283, 136.6650], altitude: 10, cell: "51366533"}
  "53231": {name: 粥見, name_en: Kayumi, area: "2420400", area_name: 松阪市, at: [34.4483, 136.3900], altitude: 120, cell: "51365331"}
  "53257": {name: 鳥羽, name_en: Toba, area: "2421100", area_name: 鳥羽市, at: [34.4817, 136.8250], altitude: 2, cell: "51365676"}
  "53287": {name: 藤坂峠, name_en: Fujisaka Pass, area: "2447100", area_name: 大紀町, at: [34.3233, 136.4883], altitude: 560, cell: "51363389"}
  "53296": {name: 南伊勢, name_en: Minami-Ise, area: "2447200", area_name: 南伊勢町, at: [34.3450, 136.6817], altitude: 6, cell: "51364514"}
  "53307": {name: 阿児, name_en: Ago, area: "2421500", area_name: 志摩市, at: [34.3083, 136.8733], altitude: 31, cell: "51363679"}
  "53321": {name: 宮川, name_en: Miyagawa, area: "2444300", area_name: 大台町, at: [34.2783, 136.2083], altitude: 205, cell: "51363136"}
  "53326": {name: 紀伊長島, name_en: Kii-Nagashima, area: "2454300", area_name: 紀北町, at: [34.2083, 136.3267], altitude: 3, cell: "51362256"}
  "53378": {name: 尾鷲, name_en: Owase, area: "2420900", area_name: 尾鷲市, at: [34.0683, 136.1933], altitude: 15, cell: "51360185", aliases: ["47663"]}
  "53401": {name: 熊野新鹿, name_en: Kumano-Atashika, area: "2421200", area_name: 熊野市, at: [33.9317, 136.1383], altitude: 23, cell: "50367111"}
  "53416": {name: 御浜, name_en: Mihama, area: "2456100", area_name: 御浜町, at: [33.8517, 135.9800], altitude: 130, cell: "50356728"}
  "65276": {name: 新宮, name_en: Shingu, area: "3020700", area_name: 新宮市, at: [33.6867, 135.9700], cell: "50354727"}
