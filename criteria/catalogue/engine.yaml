# The codes of `note_codes` and `missing_codes`.
#
# Never reword the English: it fills `note` and `missing`, a transition's id covers it, and records
# that have no codes are matched against it, top to bottom. Number the arguments in their English order.
# An argument's form: `phrase` is another entry, `figures` and `stations` are codes joined by commas,
# `japanese` is a quantity's Japanese name, and `season` is a season of policy.yaml.

# Notes on a figure
station_footnote: [この観測所についての基準表の注記による, "the table's footnote for this station"]
window_gaps: [期間内に欠測あり, the window has gaps]
out_of_season: ["{0:season}の期間外", "outside the season {0}"]
continues_proxy: ["代用の観測所 {0}（{1}）の実況に接続", "carried on from the readings of {0} ({1}, a proxy)"]
continues_station: ["{0}（{1}）の実況に接続", "carried on from the readings of {0} ({1})"]
line_at_rain: [この雨量での基準線を適用, the line is read at this rain]
line_at_highest: [雨量不明のため基準線の最大値, "no 60-minute rain is known, so the line is read at its highest"]
tank_model: [タンクモデルによる推定, from the tank model]
tanks_filling: [計算開始から日が浅く、過小のおそれ, "the tanks are still filling, so the index may be too low"]
rain_gaps: [雨量に欠測があり、過小のおそれ, "the rain has gaps, so the figures may be too low"]
provisional: ["暫定基準（通常の{0}%）", "provisional criteria (暫定基準): {0} % of the annex's value"]
for_cell: ["格子{0}に適用", "for cell {0}"]
flood_telegram: ["{0}の指定河川洪水予報による", "JMA's flood telegram for {0}"]
flood_list: ["発表中の指定河川洪水予報の一覧（{0}）による", "JMA's list of floods in force, for {0}"]
table_heights: ["基準水位は{0}時点、{1}による", "the gauge's heights as of {0}, from {1}"]
river: ["河川 {0}", "river {0}"]

# What a hazard lacks
at_station: ["{0:phrase}（観測所 {1:stations}）", "{0:phrase} at station {1:stations}"]
in_mountains: ["{0:phrase}（山地）", "{0:phrase} for the zone mountain"]
by_cell: ["{0:phrase}（格子ごと、レベル5用）", "{0:phrase}, cell by cell, for level 5"]
for_emergency: ["{0:phrase}（特別警報用）", "{0:phrase}, for the emergency level"]
feed_surface: [表面雨量指数の入力, a feed of the surface water index (表面雨量指数)]
feed_basin: [流域雨量指数の入力, a feed of the runoff index (流域雨量指数)]
feed_compound: [複合基準に使う流域雨量指数と表面雨量指数の入力, "feeds of both the runoff index and the surface water index, for the compound criterion"]
feed_landslide: [60分雨量の入力（基準線のある格子）, a feed of 60-minute rain (60分雨量) for a cell that has a line]
feed: ["{0:japanese}の入力", "a feed of {0} ({0:japanese})"]
rain_forecast: [60分雨量の予報（レベル5用）, "a forecast of 60-minute rain, for level 5"]
earlier_rain: [過去の雨量（土壌雨量指数の計算を始めたばかりです）, "earlier rain: the soil tanks are still filling"]
recent_rain: [最近の雨量（土壌雨量指数の計算に欠測があります）, "recent rain: the soil tanks have gaps"]
enough_readings: ["{0:figures}の判定に足りる観測", "enough readings for {0:figures}"]
silent_feed: [入力（途絶えています）, "input: the feed has gone silent"]
typhoon_tracks: [台風の進路情報, typhoon tracks]
annex_value: ["別紙{2}のレベル{1}基準値", "a {0} value for level {1} in annex {2}"]
no_such_annex: ["どの別紙にもない基準（{0}、{1}）", "a {0} criterion for {1}, which no annex has"]
row_value: ["{0}の基準値", "a value for {0}"]
grid_annexes: [格子の基準（別紙1・別紙2）, "the grid annexes (別紙1, 別紙2)"]
annex: ["別紙{0}", "annex {0}"]
record_depths: [50年に一度の積雪深, 50-year snow depths]
surge_heights: [高潮の基準潮位（別紙4）, "surge heights (別紙4, surge.csv)"]
gauge_heights: [水位観測所の基準水位, gauge heights (rivers.csv or flood telegrams)]
normals: [気温の平年値, temperature normals (平年値)]

# The files that a rule needs
depths_file: [50年に一度の積雪深, 50-year snow depths (snow_depths.csv)]
surge_file: [高潮の基準潮位（別紙4）, "surge heights (別紙4, as surge.csv)"]
surge_level: ["レベル{0}の基準潮位", "level{0} in surge.csv"]
gauges_file: [水位観測所の基準水位, "gauge heights (rivers.csv, or flood telegrams)"]
normals_file: [気温の平年値, temperature normals (normals.csv or nml_amd_d_*.csv)]

# Anything else, as it came. Keep it last.
text: ["{0}", "{0}"]
