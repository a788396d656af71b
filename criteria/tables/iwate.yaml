# 岩手県: 特別警報の指標及び危険警報・警報・注意報発表基準一覧表, 令和8年5月28日現在.
# Figures, codes and stations: 出典 気象庁. Positions of municipalities are the means of their 1 km cells
# in the Statistics Bureau's mesh lists (CC BY 4.0). A cell with no `standing` is as JMA prints it.
format: 1
office: {code: "030000", name: 岩手県, name_en: Iwate}
issued_by: 盛岡地方気象台
effective: 2026-05-28

regions:  # 市町村等をまとめた地域
  - code: "030011"
    name: 盛岡地域
    name_en: Morioka Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0320100", name: 盛岡市, name_en: Morioka City, at: [39.745, 141.269],
         rivers: [北上川上流, 雫石川]}
      - {code: "0321400", name: 八幡平市, name_en: Hachimantai City, at: [40.025, 140.991]}
      - {code: "0321600", name: 滝沢市, name_en: Takizawa City, at: [39.789, 141.075],
         rivers: [雫石川]}
      - {code: "0330100", name: 雫石町, name_en: Shizukuishi Town, at: [39.704, 140.913]}
      - {code: "0330200", name: 葛巻町, name_en: Kuzumaki Town, at: [40.007, 141.438]}
      - {code: "0330300", name: 岩手町, name_en: Iwate Town, at: [39.952, 141.267]}
      - {code: "0332100", name: 紫波町, name_en: Shiwa Town, at: [39.550, 141.157],
         rivers: [北上川上流, 雫石川]}
      - {code: "0332200", name: 矢巾町, name_en: Yahaba Town, at: [39.611, 141.121],
         rivers: [北上川上流, 雫石川]}
  - code: "030012"
    name: 二戸地域
    name_en: Ninohe Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0321300", name: 二戸市, name_en: Ninohe City, at: [40.238, 141.198]}
      - {code: "0350100", name: 軽米町, name_en: Karumai Town, at: [40.305, 141.490]}
      - {code: "0350600", name: 九戸村, name_en: Kunohe Village, at: [40.196, 141.433]}
      - {code: "0352400", name: 一戸町, name_en: Ichinohe Town, at: [40.142, 141.280]}
  - code: "030013"
    name: 花北地域
    name_en: Hanakita Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0320500", name: 花巻市, name_en: Hanamaki City, at: [39.442, 141.172],
         rivers: [北上川上流, 猿ヶ石川]}
      - {code: "0320600", name: 北上市, name_en: Kitakami City, at: [39.309, 141.007],
         rivers: [北上川上流, 猿ヶ石川]}
      - {code: "0336600", name: 西和賀町, name_en: Nishiwaga Town, at: [39.390, 140.792]}
  - code: "030015"
    name: 奥州金ケ崎地域
    name_en: Oshu Kanegasaki Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0321500", name: 奥州市, name_en: Oshu City, at: [39.130, 141.094],
         rivers: [北上川上流]}
      - {code: "0338100", name: 金ケ崎町, name_en: Kanegasaki Town, at: [39.194, 141.019],
         rivers: [北上川上流]}
  - code: "030016"
    name: 両磐地域
    name_en: Ryoban Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0320900", name: 一関市, name_en: Ichinoseki City, at: [38.945, 141.225],
         rivers: [北上川上流]}
      - {code: "0340200", name: 平泉町, name_en: Hiraizumi Town, at: [38.989, 141.104],
         rivers: [北上川上流]}
  - code: "030014"
    name: 遠野地域
    name_en: Tono Area
    subdivision: {code: "030010", name: 内陸, name_en: Inland}
    seas: []
    municipalities:
      - {code: "0320800", name: 遠野市, name_en: Tono City, at: [39.365, 141.510]}
  - code: "030022"
    name: 宮古地域
    name_en: Miyako Area
    subdivision: {code: "030020", name: 沿岸北部, name_en: Northern Coast}
    seas: [海上]
    municipalities:
      - {code: "0320200", name: 宮古市, name_en: Miyako City, at: [39.630, 141.733], coastal: true}
      - {code: "0348200", name: 山田町, name_en: Yamada Town, at: [39.483, 141.913], coastal: true}
      - {code: "0348300", name: 岩泉町, name_en: Iwaizumi Town, at: [39.849, 141.676], coastal: true}
      - {code: "0348400", name: 田野畑村, name_en: Tanohata Village, at: [39.926, 141.874], coastal: true}
  - code: "030021"
    name: 久慈地域
    name_en: Kuji Area
    subdivision: {code: "030020", name: 沿岸北部, name_en: Northern Coast}
    seas: [海上]
    municipalities:
      - {code: "0320700", name: 久慈市, name_en: Kuji City, at: [40.144, 141.663], coastal: true}
      - {code: "0348500", name: 普代村, name_en: Fudai Village, at: [40.002, 141.868], coastal: true}
      - {code: "0350300", name: 野田村, name_en: Noda Village, at: [40.070, 141.796], coastal: true}
      - {code: "0350700", name: 洋野町, name_en: Hirono Town, at: [40.325, 141.671], coastal: true}
  - code: "030031"
    name: 釜石地域
    name_en: Kamaishi Area
    subdivision: {code: "030030", name: 沿岸南部, name_en: Southern Coast}
    seas: [海上]
    municipalities:
      - {code: "0321100", name: 釜石市, name_en: Kamaishi City, at: [39.287, 141.808], coastal: true}
      - {code: "0346100", name: 大槌町, name_en: Otsuchi Town, at: [39.424, 141.818], coastal: true}
  - code: "030032"
    name: 大船渡地域
    name_en: Ofunato Area
    subdivision: {code: "030030", name: 沿岸南部, name_en: Southern Coast}
    seas: [海上]
    municipalities:
      - {code: "0320300", name: 大船渡市, name_en: Ofunato City, at: [39.104, 141.757], coastal: true}
      - {code: "0321000", name: 陸前高田市, name_en: Rikuzentakata City, at: [39.037, 141.584], coastal: true}
      - {code: "0344100", name: 住田町, name_en: Sumita Town, at: [39.181, 141.551]}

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
    when: {grid: landslide, annex: level4}
  - row: レベル3高潮警報
    hazard: storm_surge
    level: warning
    lead_hours: 12
    when: {figure: tide_level, at_least: level4}
  - row: 暴風警報
    hazard: wind
    level: warning
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 16}
      - regions: [奥州金ケ崎地域, 両磐地域, 遠野地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 15}
      - regions: [宮古地域, 久慈地域]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 16, 海上: 20}}
      - regions: [釜石地域, 大船渡地域]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 15, 海上: 20}}
  - row: 暴風雪警報
    hazard: snowstorm
    level: warning
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 16}
            - {flag: snowing}
      - regions: [奥州金ケ崎地域, 両磐地域, 遠野地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 15}
            - {flag: snowing}
      - regions: [宮古地域, 久慈地域]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 16, 海上: 20}}
            - {flag: snowing}
      - regions: [釜石地域, 大船渡地域]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 15, 海上: 20}}
            - {flag: snowing}
  - row: 大雪警報
    hazard: heavy_snow
    level: warning
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域, 奥州金ケ崎地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: {plain: 40, mountain: 50}}
      - regions: [両磐地域, 遠野地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: 40}
      - regions: [宮古地域, 久慈地域, 釜石地域, 大船渡地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: {plain: 30, mountain: 50}}
  - row: 波浪警報
    hazard: wave
    level: warning
    cells:
      - regions: [宮古地域, 久慈地域, 釜石地域, 大船渡地域]
        standing: corroborated
        when: {figure: wave_height, at_least: 6.0}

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
    when: {figure: tide_level, at_least: level4}
  - row: 強風注意報
    hazard: wind
    level: advisory
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 11}
      - regions: [奥州金ケ崎地域, 両磐地域, 遠野地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 10}
      - regions: [宮古地域, 久慈地域]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 10, 海上: 15}}
      - regions: [釜石地域, 大船渡地域]
        standing: inferred
        when: {figure: wind_speed, at_least: {land: 10, 海上: 15}}
  - row: 風雪注意報
    hazard: snowstorm
    level: advisory
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 11}
            - {flag: snowing}
      - regions: [奥州金ケ崎地域, 両磐地域, 遠野地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 10}
            - {flag: snowing}
      - regions: [宮古地域, 久慈地域]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 10, 海上: 15}}
            - {flag: snowing}
      - regions: [釜石地域, 大船渡地域]
        standing: inferred
        when:
          all:
            - {figure: wind_speed, at_least: {land: 10, 海上: 15}}
            - {flag: snowing}
  - row: 大雪注意報
    hazard: heavy_snow
    level: advisory
    cells:
      - regions: [盛岡地域, 二戸地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 20}}
      - regions: [花北地域, 奥州金ケ崎地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 25}}
      - regions: [両磐地域, 遠野地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: 15}
      - regions: [宮古地域, 久慈地域, 釜石地域, 大船渡地域]
        standing: unverified
        when: {figure: snowfall_12h, at_least: {plain: 15, mountain: 20}}
  - row: 波浪注意報
    hazard: wave
    level: advisory
    cells:
      - regions: [宮古地域, 久慈地域, 釜石地域, 大船渡地域]
        standing: corroborated
        when: {figure: wave_height, at_least: 3.0}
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
    cells:
      - regions: [盛岡地域, 二戸地域, 花北地域, 奥州金ケ崎地域, 両磐地域, 遠野地域]
        standing: corroborated
        when: {figure: visibility, at_most: 100}
      - regions: [宮古地域, 久慈地域, 釜石地域, 大船渡地域]
        standing: corroborated
        when: {figure: visibility, at_most: {land: 100, 海上: 500}}
  - row: 乾燥注意報
    hazard: dry_air
    level: advisory
    cells:
      - case: ①
        when:
          all:
            - {figure: humidity_min, at_most: 40}
            - {figure: effective_humidity, at_most: 65}
            - {for_hours: 2, when: {figure: wind_speed, at_least: 7}}
      - case: ②
        when:
          all:
            - {figure: humidity_min, at_most: 35}
            - {figure: effective_humidity, at_most: 60}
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
      - case: 冬期①
        regions: [盛岡地域, 二戸地域, 花北地域, 奥州金ケ崎地域]
        standing: unverified
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -6}
            - {figure: temperature_min_departure, at_most: -5}
      - case: 冬期①
        regions: [両磐地域, 遠野地域]
        standing: unverified
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -6}
            - {figure: temperature_min_departure, at_most: -6}
      - case: 冬期①
        regions: [宮古地域, 久慈地域]
        standing: unverified
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -6}
            - {figure: temperature_min_departure, at_most: -4}
      - case: 冬期①
        regions: [釜石地域, 大船渡地域]
        standing: unverified
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -6}
            - {figure: temperature_min_departure, at_most: -5}
      - case: 冬期②
        when:
          all:
            - {season: winter}
            - for_days: ours.several_days
              when:
                all:
                  - {figure: temperature_min, at_most: -6}
                  - {figure: temperature_min_departure, at_most: -2}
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

rivers:  # 河川予報区
  "820204000101": 北上川上流
  "820204035600": 猿ヶ石川
  "820204048200": 雫石川

gauges:  # 氾濫注意水位, 避難判断水位 and 氾濫危険水位, in metres above each gauge's zero
  source: 国土交通省 川の防災情報
  date: 2026-10
  standing: unverified  # read from a third party's copy
  heights:
    "82020400010100024": {name: 館坂橋, river: 北上川上流, level2: 2, level3: 2.5, level4: 2.8}
    "82020400010100026": {name: 明治橋, river: 北上川上流, level2: 1.4, level3: 2.6, level4: 3}
    "82020400010100013": {name: 紫波橋, river: 北上川上流, level2: 2.9, level3: 4.2, level4: 4.5}
    "82020400010100018": {name: 朝日橋, river: 北上川上流, level2: 3, level3: 5, level4: 5.3}
    "82020400010100023": {name: 男山, river: 北上川上流, level2: 3.3, level3: 3.9, level4: 4.2}
    "82020400010100028": {name: 桜木橋, river: 北上川上流, level2: 2.9, level3: 4.8, level4: 5.2}
    "82020400010100034": {name: 大曲橋, river: 北上川上流, level2: 3, level3: 5.3, level4: 5.6}
    "82020400010100039": {name: 狐禅寺, river: 北上川上流, level2: 7, level3: 16.8, level4: 17.1}
    "82020400010100046": {name: 諏訪前, river: 北上川上流, level2: 5.5, level3: 8.6, level4: 8.8}
    "82020400010100005": {name: 山岸, river: 北上川上流, level2: 2.2, level3: 2.4, level4: 2.7}
    "82020400010100045": {name: 妻神, river: 北上川上流, level2: 5.6, level3: 8.1, level4: 8.7}
    "82020404820000025": {name: 太田橋, river: 雫石川, level2: 4, level3: 4.5, level4: 5.2}

stations:  # AMeDAS. Aliases are observatory and snow-gauge numbers.
  "33006": {name: 種市, name_en: Taneichi, area: "0350700", at: [40.4033, 141.7000], altitude: 70, cell: "60414586"}
  "33026": {name: 軽米, name_en: Karumai, area: "0350100", at: [40.3250, 141.4667], altitude: 148, cell: "60413397"}
  "33071": {name: 二戸, name_en: Ninohe, area: "0321300", at: [40.2983, 141.2983], altitude: 87, cell: "60413253", aliases: ["33905"]}
  "33086": {name: 大野, name_en: Ohno, area: "0350700", at: [40.2817, 141.6667], altitude: 200, cell: "60413533"}
  "33136": {name: 山形, name_en: Yamagata, area: "0320700", at: [40.1483, 141.5717], altitude: 290, cell: "60411475"}
  "33146": {name: 久慈, name_en: Kuji, area: "0320700", at: [40.1683, 141.7483], altitude: 13, cell: "60412509", aliases: ["33960"]}
  "33166": {name: 荒屋, name_en: Araya, area: "0321400", at: [40.1033, 141.0500], altitude: 290, cell: "60411024"}
  "33176": {name: 奥中山, name_en: Mt. Okunaka, area: "0352400", at: [40.0600, 141.2250], altitude: 430, cell: "60410178", aliases: ["33915"]}
  "33186": {name: 葛巻, name_en: Kuzumaki, area: "0330200", at: [40.0400, 141.4567], altitude: 418, cell: "60410346", aliases: ["33920"]}
  "33201": {name: 下戸鎖, name_en: Shimotokusari, area: "0320700", at: [40.0850, 141.7117], altitude: 232, cell: "60411506"}
  "33206": {name: 普代, name_en: Fudai, area: "0348500", at: [40.0033, 141.8833], altitude: 8, cell: "60410700"}
  "33226": {name: 岩手松尾, name_en: Iwate-Matsuo, area: "0321400", at: [39.9517, 141.0650], altitude: 275, cell: "59417045", aliases: ["33910"]}
  "33231": {name: 一方井, name_en: Ikkatai, area: "0330300", at: [39.9733, 141.1667], altitude: 285, cell: "59417163"}
  "33296": {name: 好摩, name_en: Koma, area: "0320100", at: [39.8683, 141.1667], altitude: 205, cell: "59416143"}
  "33326": {name: 岩泉, name_en: Iwaizumi, area: "0348300", at: [39.8467, 141.7950], altitude: 105, cell: "59416613", aliases: ["33965"]}
  "33336": {name: 小本, name_en: Omoto, area: "0348300", at: [39.8467, 141.9633], altitude: 3, cell: "59416717"}
  "33351": {name: 葛根田, name_en: Kakkonda, area: "0330100", at: [39.7767, 140.9450], altitude: 350, cell: "59405735"}
  "33361": {name: 滝沢, name_en: Takizawa, area: "0321600", at: [39.7800, 141.0967], altitude: 210, cell: "59415037"}
  "33371": {name: 薮川, name_en: Yabukawa, area: "0320100", at: [39.7833, 141.3283], altitude: 680, cell: "59415246"}
  "33421": {name: 雫石, name_en: Shizukuishi, area: "0330100", at: [39.6967, 140.9750], altitude: 195, cell: "59404738", aliases: ["33925"]}
  "33431": {name: 盛岡, name_en: Morioka, area: "0320100", at: [39.6983, 141.1650], altitude: 155, cell: "59414133", aliases: ["47584", "33927"]}
  "33441": {name: 区界, name_en: Kuzakai, area: "0320200", at: [39.6500, 141.3533], altitude: 734, cell: "59413288", aliases: ["33955"]}
  "33472": {name: 宮古, name_en: Miyako, area: "0320200", at: [39.6467, 141.9650], altitude: 43, cell: "59413777", aliases: ["47585", "33933"]}
  "33486": {name: 沢内, name_en: Sawauchi, area: "0336600", at: [39.5483, 140.8433], altitude: 407, cell: "59402657"}
  "33501": {name: 紫波, name_en: Shiwa, area: "0332100", at: [39.5467, 141.1267], altitude: 125, cell: "59412150"}
  "33526": {name: 川井, name_en: Kawai, area: "0320200", at: [39.5983, 141.6817], altitude: 192, cell: "59413514"}
  "33566": {name: 豊沢, name_en: Toyosawa, area: "0320500", at: [39.4800, 140.9683], altitude: 300, cell: "59401777"}
  "33576": {name: 花巻, name_en: Hanamaki, area: "0320500", at: [39.4283, 141.1350], altitude: 90, cell: "59411110", aliases: ["33957"]}
  "33581": {name: 大迫, name_en: Ohasama, area: "0320500", at: [39.4700, 141.2783], altitude: 150, cell: "59411262"}
  "33596": {name: 附馬牛, name_en: Tsukimoshi, area: "0320800", at: [39.4567, 141.5067], altitude: 440, cell: "59411440"}
  "33611": {name: 大槌, name_en: Otsuchi, area: "0346100", at: [39.4383, 141.8067], altitude: 120, cell: "59411624"}
  "33616": {name: 山田, name_en: Yamada, area: "0348200", at: [39.4500, 141.9567], altitude: 24, cell: "59411746"}
  "33631": {name: 湯田, name_en: Yuda, area: "0336600", at: [39.3100, 140.7767], altitude: 250, cell: "58407672", aliases: ["33935"]}
  "33671": {name: 遠野, name_en: Tono, area: "0320800", at: [39.3383, 141.5433], altitude: 275, cell: "59410403", aliases: ["33930"]}
  "33711": {name: 金ケ崎, name_en: Kanegasaki, area: "0338100", at: [39.2250, 141.0150], altitude: 170, cell: "58416071"}
  "33716": {name: 北上, name_en: Kitakami, area: "0320600", at: [39.2883, 141.1100], altitude: 61, cell: "58417048", aliases: ["33940"]}
  "33726": {name: 米里, name_en: Yonesato, area: "0321500", at: [39.2333, 141.3100], altitude: 170, cell: "58416284"}
  "33751": {name: 釜石, name_en: Kamaishi, area: "0321100", at: [39.2700, 141.8783], altitude: 5, cell: "58417720"}
  "33776": {name: 若柳, name_en: Wakayanagi, area: "0321500", at: [39.1400, 141.0633], altitude: 97, cell: "58415065"}
  "33781": {name: 江刺, name_en: Esashi, area: "0321500", at: [39.1833, 141.1617], altitude: 42, cell: "58416122"}
  "33801": {name: 住田, name_en: Sumita, area: "0344100", at: [39.1417, 141.5733], altitude: 80, cell: "58415475"}
  "33831": {name: 祭畤, name_en: Matsurube, area: "0320900", at: [39.0117, 140.8650], altitude: 350, cell: "58404619", aliases: ["33945"]}
  "33841": {name: 衣川, name_en: Koromogawa, area: "0321500", at: [39.0500, 141.0450], altitude: 75, cell: "58414063"}
  "33856": {name: 大東, name_en: Daito, area: "0320900", at: [39.0383, 141.2967], altitude: 140, cell: "58414243"}
  "33877": {name: 大船渡, name_en: Ofunato, area: "0320300", at: [39.0633, 141.7133], altitude: 37, cell: "58414577", aliases: ["47512", "33947"]}
  "33911": {name: 一関, name_en: Ichinoseki, area: "0320900", at: [38.9333, 141.1250], altitude: 32, cell: "58413120", aliases: ["33950"]}
  "33921": {name: 千厩, name_en: Senmaya, area: "0320900", at: [38.9217, 141.3300], altitude: 120, cell: "58413206"}
