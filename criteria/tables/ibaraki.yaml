# 茨城県: 特別警報の指標及び危険警報・警報・注意報発表基準一覧表, 令和8年5月28日現在.
# Figures, codes and stations: 出典 気象庁. Positions of municipalities are the means of their 1 km cells
# in the Statistics Bureau's mesh lists (CC BY 4.0). A cell with no `standing` is as JMA prints it.
format: 1
office: {code: "080000", name: 茨城県, name_en: Ibaraki}
issued_by: 水戸地方気象台
effective: 2026-05-28

regions:  # 市町村等をまとめた地域
  - code: "080011"
    name: 県央地域
    name_en: Ken-o Area
    subdivision: {code: "080010", name: 北部, name_en: Northern Region}
    seas: [海上]
    municipalities:
      - {code: "0820100", name: 水戸市, name_en: Mito City, at: [36.371, 140.435],
         rivers: [那珂川]}
      - {code: "0821600", name: 笠間市, name_en: Kasama City, at: [36.357, 140.270]}
      - {code: "0823600", name: 小美玉市, name_en: Omitama City, at: [36.202, 140.358],
         rivers: [霞ヶ浦・北浦]}
      - {code: "0830200", name: 茨城町, name_en: Ibaraki Town, at: [36.281, 140.432],
         rivers: [那珂川]}
      - {code: "0830900", name: 大洗町, name_en: Oarai Town, at: [36.298, 140.557], coastal: true,
         rivers: [那珂川]}
      - {code: "0831000", name: 城里町, name_en: Shirosato Town, at: [36.479, 140.310],
         rivers: [那珂川]}
  - code: "080012"
    name: 県北地域
    name_en: Kempoku Area
    subdivision: {code: "080010", name: 北部, name_en: Northern Region}
    seas: [海上]
    municipalities:
      - {code: "0820200", name: 日立市, name_en: Hitachi City, at: [36.620, 140.618], coastal: true,
         rivers: [久慈川]}
      - {code: "0821200", name: 常陸太田市, name_en: Hitachiota City, at: [36.652, 140.506],
         rivers: [久慈川]}
      - {code: "0821400", name: 高萩市, name_en: Takahagi City, at: [36.770, 140.623], coastal: true}
      - {code: "0821500", name: 北茨城市, name_en: Kitaibaraki City, at: [36.842, 140.686], coastal: true}
      - {code: "0822100", name: ひたちなか市, name_en: Hitachinaka City, at: [36.398, 140.560], coastal: true,
         rivers: [那珂川]}
      - {code: "0822500", name: 常陸大宮市, name_en: Hitachiomiya City, at: [36.613, 140.341],
         rivers: [久慈川, 那珂川]}
      - {code: "0822600", name: 那珂市, name_en: Naka City, at: [36.468, 140.476],
         rivers: [久慈川, 那珂川]}
      - {code: "0834100", name: 東海村, name_en: Tokai Village, at: [36.458, 140.587], coastal: true,
         rivers: [久慈川]}
      - {code: "0836400", name: 大子町, name_en: Daigo Town, at: [36.797, 140.347]}
  - code: "080021"
    name: 鹿行地域
    name_en: Rokko Area
    subdivision: {code: "080020", name: 南部, name_en: Southern Region}
    seas: [海上]
    municipalities:
      - {code: "0822200", name: 鹿嶋市, name_en: Kashima City, at: [35.998, 140.626], coastal: true,
         rivers: [霞ヶ浦・北浦]}
      - {code: "0822300", name: 潮来市, name_en: Itako City, at: [35.962, 140.560],
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦]}
      - {code: "0823200", name: 神栖市, name_en: Kamisu City, at: [35.848, 140.716], coastal: true,
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦]}
      - {code: "0823300", name: 行方市, name_en: Namegata City, at: [36.066, 140.468],
         rivers: [霞ヶ浦・北浦]}
      - {code: "0823400", name: 鉾田市, name_en: Hokota City, at: [36.173, 140.518], coastal: true,
         rivers: [霞ヶ浦・北浦]}
  - code: "080022"
    name: 県南地域
    name_en: Kennan Area
    subdivision: {code: "080020", name: 南部, name_en: Southern Region}
    seas: []
    municipalities:
      - {code: "0820300", name: 土浦市, name_en: Tsuchiura City, at: [36.098, 140.193],
         rivers: [霞ヶ浦・北浦, 利根川水系桜川]}
      - {code: "0820500", name: 石岡市, name_en: Ishioka City, at: [36.226, 140.223],
         rivers: [霞ヶ浦・北浦]}
      - {code: "0820800", name: 龍ケ崎市, name_en: Ryugasaki City, at: [35.928, 140.174],
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦, 小貝川]}
      - {code: "0821700", name: 取手市, name_en: Toride City, at: [35.913, 140.080],
         rivers: [利根川下流部, 利根川中流部, 小貝川, 鬼怒川]}
      - {code: "0821900", name: 牛久市, name_en: Ushiku City, at: [35.971, 140.187]}
      - {code: "0822000", name: つくば市, name_en: Tsukuba City, at: [36.103, 140.082],
         rivers: [利根川水系桜川, 小貝川, 鬼怒川]}
      - {code: "0822400", name: 守谷市, name_en: Moriya City, at: [35.948, 139.973],
         rivers: [利根川中流部, 小貝川, 鬼怒川]}
      - {code: "0822900", name: 稲敷市, name_en: Inashiki City, at: [35.948, 140.373],
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦, 小貝川]}
      - {code: "0823000", name: かすみがうら市, name_en: Kasumigaura City, at: [36.113, 140.295],
         rivers: [霞ヶ浦・北浦]}
      - {code: "0823500", name: つくばみらい市, name_en: Tsukubamirai City, at: [35.982, 140.037],
         rivers: [小貝川, 鬼怒川]}
      - {code: "0844200", name: 美浦村, name_en: Miho Village, at: [36.017, 140.331],
         rivers: [霞ヶ浦・北浦]}
      - {code: "0844300", name: 阿見町, name_en: Ami Town, at: [36.012, 140.226],
         rivers: [霞ヶ浦・北浦, 利根川水系桜川]}
      - {code: "0844700", name: 河内町, name_en: Kawachi Town, at: [35.884, 140.285],
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦, 小貝川]}
      - {code: "0856400", name: 利根町, name_en: Tone Town, at: [35.866, 140.172],
         rivers: [利根川下流部, 利根川中流部, 霞ヶ浦・北浦, 小貝川]}
  - code: "080023"
    name: 県西地域
    name_en: Kensei Area
    subdivision: {code: "080020", name: 南部, name_en: Southern Region}
    seas: []
    municipalities:
      - {code: "0820400", name: 古河市, name_en: Koga City, at: [36.179, 139.778],
         rivers: [利根川上流部, 利根川中流部, 鬼怒川, 渡良瀬川下流部, 思川]}
      - {code: "0820700", name: 結城市, name_en: Yuki City, at: [36.260, 139.865],
         rivers: [鬼怒川, 田川]}
      - {code: "0821000", name: 下妻市, name_en: Shimotsuma City, at: [36.187, 139.965],
         rivers: [小貝川, 鬼怒川]}
      - {code: "0821100", name: 常総市, name_en: Joso City, at: [36.064, 139.963],
         rivers: [利根川上流部, 利根川中流部, 小貝川, 鬼怒川]}
      - {code: "0822700", name: 筑西市, name_en: Chikusei City, at: [36.290, 139.988],
         rivers: [小貝川, 五行川, 鬼怒川, 田川]}
      - {code: "0822800", name: 坂東市, name_en: Bando City, at: [36.065, 139.885],
         rivers: [利根川上流部, 利根川中流部, 鬼怒川, 渡良瀬川下流部]}
      - {code: "0823100", name: 桜川市, name_en: Sakuragawa City, at: [36.327, 140.108]}
      - {code: "0852100", name: 八千代町, name_en: Yachiyo Town, at: [36.180, 139.894],
         rivers: [鬼怒川]}
      - {code: "0854200", name: 五霞町, name_en: Goka Town, at: [36.108, 139.748],
         rivers: [利根川上流部, 江戸川]}
      - {code: "0854600", name: 境町, name_en: Sakai Town, at: [36.111, 139.808],
         rivers: [利根川上流部, 利根川中流部, 渡良瀬川下流部, 思川]}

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
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: {land: 20, 海上: 25}}
      - regions: [県南地域, 県西地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 20}
  - row: 暴風雪警報
    hazard: snowstorm
    level: warning
    cells:
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: {land: 20, 海上: 25}}
            - {flag: snowing}
      - regions: [県南地域, 県西地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 20}
            - {flag: snowing}
  - row: 大雪警報
    hazard: heavy_snow
    level: warning
    when: {figure: snowfall_12h, at_least: 10}
  - row: 波浪警報
    hazard: wave
    level: warning
    cells:
      - regions: [県央地域, 県北地域, 鹿行地域]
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
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: {land: 12, 海上: 15}}
      - regions: [県南地域, 県西地域]
        standing: corroborated
        when: {figure: wind_speed, at_least: 12}
  - row: 風雪注意報
    hazard: snowstorm
    level: advisory
    cells:
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: {land: 12, 海上: 15}}
            - {flag: snowing}
      - regions: [県南地域, 県西地域]
        standing: corroborated
        when:
          all:
            - {figure: wind_speed, at_least: 12}
            - {flag: snowing}
  - row: 大雪注意報
    hazard: heavy_snow
    level: advisory
    when: {figure: snowfall_12h, at_least: 5}
  - row: 波浪注意報
    hazard: wave
    level: advisory
    cells:
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when: {figure: wave_height, at_least: 2.5}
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
    cells:
      - regions: [県央地域, 県北地域, 鹿行地域]
        standing: corroborated
        when: {figure: visibility, at_most: {land: 100, 海上: 500}}
      - regions: [県南地域, 県西地域]
        standing: corroborated
        when: {figure: visibility, at_most: 100}
  - row: 乾燥注意報
    hazard: dry_air
    level: advisory
    read_at: ["40201"]  # *1 水戸
    when:
      all:
        - {figure: humidity_min, at_most: 40}
        - {figure: effective_humidity, at_most: 60}
  - row: なだれ注意報
    hazard: avalanche
    level: advisory
    blank: true
  - row: 低温注意報
    hazard: low_temperature
    level: advisory
    cells:
      - case: 夏期
        when:
          all:
            - {season: high_summer}
            - {for_days: 2, when: {figure: temperature_min, at_most: 15}}
      - case: 冬期
        when:
          all:
            - {season: winter}
            - {figure: temperature_min, at_most: -7}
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
  "830301000100": 久慈川
  "830302000100": 那珂川
  "830303000101": 利根川上流部
  "830303000102": 利根川下流部
  "830303000103": 利根川中流部
  "830303002800": 霞ヶ浦・北浦
  "830303004600": 利根川水系桜川
  "830303015200": 小貝川
  "830303017900": 五行川
  "830303020300": 鬼怒川
  "830303021100": 田川
  "830303030400": 江戸川
  "830303046102": 渡良瀬川下流部
  "830303048000": 思川

gauges:  # 氾濫注意水位, 避難判断水位 and 氾濫危険水位, in metres above each gauge's zero
  source: 国土交通省 川の防災情報
  date: 2026-10
  standing: unverified  # read from a third party's copy
  heights:
    "83030100010000002": {name: 富岡, river: 久慈川, level2: 2.5, level3: 2.9, level4: 3.5}
    "83030200010000011": {name: 小口, river: 那珂川, level2: 5, level3: 5, level4: 5.5}
    "83030200010000012": {name: 野口, river: 那珂川, level2: 3.5, level3: 4.1, level4: 4.5}
    "83030200010000013": {name: 水府橋, river: 那珂川, level2: 4, level3: 5.4, level4: 5.8}
    "83030300280000013": {name: 出島, river: 霞ヶ浦・北浦, level2: 2.1, level3: 2.5, level4: 2.6}
    "83030301520000012": {name: 三谷, river: 小貝川, level2: 1.8, level3: 2.9, level4: 3.2}
    "83030301520000011": {name: 黒子, river: 小貝川, level2: 3.8, level3: 5.1, level4: 5.8}
    "83030301520000013": {name: 上郷, river: 小貝川, level2: 3.6, level3: 4.9, level4: 5.3}
    "83030301520000014": {name: 小貝川水海道, river: 小貝川, level2: 4.6, level3: 6.1, level4: 6.5}
    "83030302030000007": {name: 佐貫（下）, river: 鬼怒川, level2: 2.3, level3: 3.1, level4: 3.7}
    "83030302030000004": {name: 石井（右）, river: 鬼怒川, level2: 1.5, level3: 2.6, level4: 3.3}
    "83030302030000006": {name: 川島, river: 鬼怒川, level2: 1.1, level3: 3.4, level4: 4.4}
    "83030302030000003": {name: 鬼怒川水海道, river: 鬼怒川, level2: 3.5, level3: 5.3, level4: 6}
    "83030300010100033": {name: 八斗島, river: 利根川上流部, level2: 1.9, level3: 3.1, level4: 4.1}
    "83030300010100034": {name: 栗橋, river: 利根川上流部, level2: 5, level3: 7.6, level4: 9.2}
    "83030300010300031": {name: 芽吹橋, river: 利根川中流部, level2: 5, level3: 6.9, level4: 7.4}
    "83030300010300042": {name: 取手, river: 利根川中流部, level2: 5.4, level3: 6.9, level4: 7.4}
    "83030300010300030": {name: 押付, river: 利根川中流部, level2: 5.75, level3: 7.1, level4: 7.8}
    "83030303040000016": {name: 西関宿, river: 江戸川, level2: 6.1, level3: 8.1, level4: 8.9}
    "83030303040000017": {name: 野田, river: 江戸川, level2: 6.3, level3: 8.5, level4: 9.1}
    "83030304610200005": {name: 足利, river: 渡良瀬川下流部, level2: 3.3, level3: 4.9, level4: 5.4}
    "83030304610200019": {name: 古河, river: 渡良瀬川下流部, level2: 4.7, level3: 8.9, level4: 9.7}
    "83030304610200007": {name: 乙女, river: 渡良瀬川下流部, level2: 5.5, level3: 5.7, level4: 8.7}
    "83030304610200020": {name: 中里, river: 渡良瀬川下流部, level2: 2.7, level3: 5.1, level4: 5.5}

stations:  # AMeDAS. Aliases are observatory and snow-gauge numbers.
  "40041": {name: 花園, name_en: Hanazono, area: "0821500", at: [36.8683, 140.6367], altitude: 370, cell: "55402540"}
  "40046": {name: 北茨城, name_en: KitaIbaraki, area: "0821500", at: [36.8333, 140.7717], altitude: 5, cell: "55402601"}
  "40061": {name: 大子, name_en: Daigo, area: "0836400", at: [36.7783, 140.3450], altitude: 120, cell: "55401237"}
  "40066": {name: 徳田, name_en: Tokuda, area: "0821200", at: [36.7783, 140.4817], altitude: 270, cell: "55401338"}
  "40076": {name: 大能, name_en: Ono, area: "0821400", at: [36.7433, 140.5933], altitude: 395, cell: "55400497"}
  "40091": {name: 常陸大宮, name_en: Hitachi-omiya, area: "0822500", at: [36.6067, 140.3250], altitude: 95, cell: "54407226"}
  "40126": {name: 中野, name_en: Nakano, area: "0821200", at: [36.5150, 140.4733], altitude: 17, cell: "54406317"}
  "40136": {name: 日立, name_en: Hitachi, area: "0820200", at: [36.5800, 140.6450], altitude: 34, cell: "54406591"}
  "40181": {name: 門井, name_en: Kadoi, area: "0822700", at: [36.3333, 140.0333], altitude: 40, cell: "54404002"}
  "40191": {name: 笠間, name_en: Kasama, area: "0821600", at: [36.3950, 140.2400], altitude: 72, cell: "54404179"}
  "40201": {name: 水戸, name_en: Mito, area: "0820100", at: [36.3800, 140.4667], altitude: 29, cell: "54404357", aliases: ["47629", "40900"]}
  "40221": {name: 古河, name_en: Koga, area: "0820400", at: [36.2017, 139.7167], altitude: 20, cell: "54392547"}
  "40231": {name: 下館, name_en: Shimodate, area: "0822700", at: [36.2817, 139.9883], altitude: 24, cell: "54393739"}
  "40241": {name: 柿岡, name_en: Kakioka, area: "0820500", at: [36.2333, 140.1883], altitude: 27, cell: "54402185"}
  "40251": {name: 美野里, name_en: Minori, area: "0823600", at: [36.2367, 140.3250], altitude: 25, cell: "54402286"}
  "40281": {name: 下妻, name_en: Shimotsuma, area: "0821000", at: [36.1683, 139.9450], altitude: 20, cell: "54392705"}
  "40311": {name: 鉾田, name_en: Hokota, area: "0823400", at: [36.1683, 140.5267], altitude: 32, cell: "54402402"}
  "40326": {name: 坂東, name_en: Bando, area: "0822800", at: [36.0350, 139.8933], altitude: 16, cell: "54390741"}
  "40336": {name: つくば, name_en: Tsukuba, area: "0822000", at: [36.0567, 140.1250], altitude: 25, cell: "54400160", aliases: ["47646", "40905"]}
  "40341": {name: 土浦, name_en: Tsuchiura, area: "0820300", at: [36.1033, 140.2200], altitude: 26, cell: "54401127"}
  "40391": {name: 江戸崎, name_en: Edosaki, area: "0822900", at: [35.9600, 140.3200], altitude: 25, cell: "53407255"}
  "40406": {name: 鹿嶋, name_en: Kashima, area: "0822200", at: [35.9633, 140.6217], altitude: 37, cell: "53407459"}
  "40426": {name: 龍ケ崎, name_en: Ryugasaki, area: "0820800", at: [35.8900, 140.2117], altitude: 4, cell: "53406166"}
