# 横浜町 (青森県): 特別警報の指標及び危険警報・警報・注意報発表基準一覧表, 令和8年5月28日現在.
# Figures, codes and stations: 出典 気象庁. Positions of municipalities are the means of their 1 km cells
# in the Statistics Bureau's mesh lists (CC BY 4.0). A cell with no `standing` is as JMA prints it.
# The town has no AMeDAS station, so three neighbours serve as proxies.
format: 1
office: {code: "020000", name: 青森県, name_en: Aomori}
issued_by: 青森地方気象台
effective: 2026-05-28

regions:  # 市町村等をまとめた地域
  - code: "020032"
    name: 上北
    name_en: Kamikita
    subdivision: {code: "020030", name: 三八上北, name_en: Sanpachi Kamikita}
    seas: [陸奥湾]
    municipalities:
      - {code: "0240600", name: 横浜町, name_en: Yokohama Town, at: [41.067, 141.286], coastal: true,
         proxies: ["31111", "31332", "31336"]}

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
    when: {figure: wind_speed, at_least: {land: 18, 陸奥湾: 25}}
  - row: 暴風雪警報
    hazard: snowstorm
    level: warning
    when:
      all:
        - {figure: wind_speed, at_least: {land: 18, 陸奥湾: 25}}
        - {flag: snowing}
  - row: 大雪警報
    hazard: heavy_snow
    level: warning
    when: {figure: snowfall_12h, at_least: {plain: 35, mountain: 50}}
  - row: 波浪警報
    hazard: wave
    level: warning
    when: {figure: wave_height, at_least: 2.5}

  # 注意報
  - row: レベル2大雨注意報
    hazard: heavy_rain
    level: advisory
    cells:
      - case: 表面雨量指数
        standing: inferred
        note: This cell has no text in the copy that was read. It is taken as in the other four tables.
        when: {grid: surface, annex: level2}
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
    when: {figure: wind_speed, at_least: {land: 13, 陸奥湾: 18}}
  - row: 風雪注意報
    hazard: snowstorm
    level: advisory
    when:
      all:
        - {figure: wind_speed, at_least: {land: 13, 陸奥湾: 18}}
        - {flag: snowing}
  - row: 大雪注意報
    hazard: heavy_snow
    level: advisory
    when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 25}}
  - row: 波浪注意報
    hazard: wave
    level: advisory
    when: {figure: wave_height, at_least: 1.5}
  - row: 雷注意報
    hazard: thunder
    level: advisory
    when: {flag: thunder}
  - row: 融雪注意報
    hazard: snowmelt
    level: advisory
    when: {flag: snowmelt_damage}
  - row: 濃霧注意報
    hazard: fog
    level: advisory
    when: {figure: visibility, at_most: {land: 100, 陸奥湾: 500}}
  - row: 乾燥注意報
    hazard: dry_air
    level: advisory
    note: JMA also weighs wind and minimum humidity at the prefecture's observatories, with no figures given.
    when: {figure: effective_humidity, at_most: 67}
  - row: なだれ注意報
    hazard: avalanche
    level: advisory
    cells:
      - {case: ①, when: {figure: snowfall_24h, at_least: {mountain: 40}}}
      - case: ②
        when:
          all:
            - {figure: snow_depth, at_least: 50}
            - {for_days: ours.continuing_days, when: {figure: temperature_mean, at_least: 5}}
  - row: 低温注意報
    hazard: low_temperature
    level: advisory
    cells:
      - case: 夏期
        when:
          all:
            - {season: summer}
            - for_days: ours.several_days
              when:
                any:
                  - {figure: temperature_max_departure, at_most: ours.cool_summer_departure}
                  - {figure: temperature_min_departure, at_most: ours.cool_summer_departure}
                  - {figure: temperature_mean_departure, at_most: ours.cool_summer_departure}
      - case: 冬期 前日の最高気温
        read_at: ["31312", "31111", "31602", "31436"]  # *2 青森, むつ, 八戸, 深浦
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -8}
            - {day_before: {figure: temperature_max, at_most: -3}}
      - case: 冬期 0℃以下の継続
        read_at: ["31312", "31111", "31602", "31436"]  # *2 青森, むつ, 八戸, 深浦
        standing: inferred
        note: 0℃以下が2日以上継続 is read as the maximum of the two days before.
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -8}
            - day_before: {for_days: 2, when: {figure: temperature_max, at_most: 0}}
  - row: 霜注意報
    hazard: frost
    level: advisory
    note: The table says about 2 ℃, and in autumn JMA also weighs the crops' growth, which Keiho does not.
    cells:
      - case: 早霜期
        when:
          all:
            - {season: early_frost}
            - {figure: temperature_min, at_most: 2}
      - case: 晩霜期
        when:
          all:
            - {season: late_frost}
            - {figure: temperature_min, at_most: 2}
  - row: 着氷・着雪注意報
    hazard: [ice_accretion, snow_accretion]
    level: advisory
    when:
      all:
        - {meets: heavy_snow, level: advisory}
        - {figure: temperature, above: -2}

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

stations:  # AMeDAS. Aliases are observatory and snow-gauge numbers.
  "31001": {name: 大間, name_en: Oma, area: "0242300", area_name: 大間町, at: [41.5267, 140.9117], altitude: 14, cell: "62402732", aliases: ["31900"]}
  "31036": {name: 湯野川, name_en: Yunokawa, area: "0220800", area_name: むつ市, at: [41.3133, 140.9567], altitude: 162, cell: "61407776"}
  "31111": {name: むつ, name_en: Mutsu, area: "0220800", area_name: むつ市, at: [41.2833, 141.2100], altitude: 3, cell: "61417146", aliases: ["47576", "31903"]}
  "31121": {name: 小田野沢, name_en: Odanosawa, area: "0242400", area_name: 東通村, at: [41.2350, 141.3967], altitude: 6, cell: "61416381"}
  "31136": {name: 今別, name_en: Imabetsu, area: "0230300", area_name: 今別町, at: [41.1800, 140.4817], altitude: 30, cell: "61406318", aliases: ["31905"]}
  "31156": {name: 脇野沢, name_en: Wakinosawa, area: "0220800", area_name: むつ市, at: [41.1450, 140.8217], altitude: 15, cell: "61405675", aliases: ["31940"]}
  "31186": {name: 市浦, name_en: Shiura, area: "0220500", area_name: 五所川原市, at: [41.0567, 140.3467], altitude: 20, cell: "61404267"}
  "31201": {name: 蟹田, name_en: Kanita, area: "0230700", area_name: 外ヶ浜町, at: [41.0450, 140.6333], altitude: 5, cell: "61404550"}
  "31296": {name: 五所川原, name_en: Goshogawara, area: "0220500", area_name: 五所川原市, at: [40.8083, 140.4583], altitude: 9, cell: "61401376", aliases: ["31910"]}
  "31312": {name: 青森, name_en: Aomori, area: "0220100", area_name: 青森市, at: [40.8217, 140.7683], altitude: 3, cell: "61401681", aliases: ["47575", "31913"]}
  "31321": {name: 大和山, name_en: Mt. Yamato, area: "0230100", area_name: 平内町, at: [40.8483, 140.9850], altitude: 137, cell: "61402718"}
  "31332": {name: 野辺地, name_en: Noheji, area: "0240100", area_name: 野辺地町, at: [40.8850, 141.1600], altitude: 14, cell: "61412162", aliases: ["31916"]}
  "31336": {name: 六ケ所, name_en: Rokkasho, area: "0241100", area_name: 六ヶ所村, at: [40.8850, 141.2717], altitude: 80, cell: "61412261"}
  "31366": {name: 鰺ケ沢, name_en: Ajigasawa, area: "0232100", area_name: 鰺ヶ沢町, at: [40.7767, 140.2050], altitude: 40, cell: "61401136", aliases: ["31945"]}
  "31386": {name: 青森大谷, name_en: Aomori-Otani, area: "0220100", area_name: 青森市, at: [40.7333, 140.6883], altitude: 198, cell: "61400585", aliases: ["31965"]}
  "31411": {name: 七戸, name_en: Shichinohe, area: "0240200", area_name: 七戸町, at: [40.7083, 141.1283], altitude: 57, cell: "61410150"}
  "31436": {name: 深浦, name_en: Fukaura, area: "0232300", area_name: 深浦町, at: [40.6450, 139.9317], altitude: 66, cell: "60397774", aliases: ["47574", "31923"]}
  "31451": {name: 岳, name_en: Dake, area: "0220200", area_name: 弘前市, at: [40.6283, 140.2633], altitude: 438, cell: "60407251"}
  "31461": {name: 弘前, name_en: Hirosaki, area: "0220200", area_name: 弘前市, at: [40.6117, 140.4550], altitude: 30, cell: "60407336", aliases: ["31920"]}
  "31466": {name: 黒石, name_en: Kuroishi, area: "0220400", area_name: 黒石市, at: [40.6667, 140.5850], altitude: 30, cell: "61400406"}
  "31482": {name: 酸ケ湯, name_en: Sukayu, area: "0220100", area_name: 青森市, at: [40.6483, 140.8483], altitude: 890, cell: "60407677", aliases: ["31925"]}
  "31506": {name: 三沢, name_en: Misawa, area: "0220700", area_name: 三沢市, at: [40.6750, 141.3750], altitude: 39, cell: "61410310"}
  "31551": {name: 大鰐, name_en: Owani, area: "0236200", area_name: 大鰐町, at: [40.5300, 140.5550], altitude: 63, cell: "60406434"}
  "31562": {name: 温川, name_en: Nurukawa, area: "0221000", area_name: 平川市, at: [40.5150, 140.7833], altitude: 404, cell: "60406612"}
  "31586": {name: 十和田, name_en: Towada, area: "0220600", area_name: 十和田市, at: [40.6067, 141.2333], altitude: 55, cell: "60417128", aliases: ["31950"]}
  "31602": {name: 八戸, name_en: Hachinohe, area: "0220300", area_name: 八戸市, at: [40.5267, 141.5217], altitude: 27, cell: "60416431", aliases: ["47581", "31953"]}
  "31646": {name: 碇ケ関, name_en: Ikarigaseki, area: "0221000", area_name: 平川市, at: [40.4817, 140.6200], altitude: 135, cell: "60405479", aliases: ["31935"]}
  "31662": {name: 休屋, name_en: Yasumiya, area: "0220600", area_name: 十和田市, at: [40.4267, 140.8983], altitude: 414, cell: "60405711"}
  "31671": {name: 戸来, name_en: Herai, area: "0245000", area_name: 新郷村, at: [40.4683, 141.1767], altitude: 125, cell: "60415164"}
  "31721": {name: 三戸, name_en: Sannohe, area: "0244100", area_name: 三戸町, at: [40.3833, 141.2567], altitude: 60, cell: "60414260", aliases: ["31955"]}
