# Punctuation, times and names that every other section uses.
comma: ["、", ", "]
semicolon: ["、", "; "]
stop: ["。", "; "]
colon: ["：", ": "]
or: ["・", " or "]
space: ["", " "]
aside: ["{}（{}）", "{} ({})"]
"yes": [あり, "yes"]
"no": [なし, "no"]
when: ["{0.year}年{0.month}月{0.day}日 {0:%H:%M}", "{0:%Y-%m-%d %H:%M} JST"]
hours: ["{}時間", "{} h"]
minutes: ["{}分", "{} min"]
notice:
  - これは気象庁の発表基準を機械的に当てはめた計算結果で、公式の警報・注意報ではありません。気象庁と自治体の発表を確認してください。
  - This is a computed reading of JMA's criteria, not an official warning. Follow JMA and your local government.
zone_land: [陸上, land]
zone_sea: [海上, sea]
zone_plain: [平地, plain]
zone_mountain: [山地, mountain]
place_cell: ["格子{}", "cell {}"]
place_river: ["河川{}", "river {}"]
place_gauge: ["水位観測所{}", "gauge {}"]
place_typhoon: ["台風{}", "typhoon {}"]
