# Messages to subscribers, and CAP.
sender: [Keiho（非公式の計算結果）, "Keiho (computed, not official)"]
made_up_station: [架空の観測所, Made-up station]

# By occasion: what goes before the title, and the first line.
tag_standing: [【現況】, "[STANDING] "]
tag_resent: [【再送】, "[RESENT] "]
tag_superseded: [【過去の通知】, "[OUT OF DATE] "]
tag_restated: [【現況】, "[STANDING] "]
note_standing: [通知の開始時点の状況です。, This is how things stood as you joined.]
note_resent: [届かなかった通知の再送です。, This could not be delivered before.]
note_superseded:
  - 過去の通知で、現在の状況ではありません。現在の状況は続けて送ります。
  - This is an old notice, not the present state, which follows.
note_restated: [これが現在の状況です。, This is the present state.]
late: ["この通知は{}遅れて届いています。", "This notice comes {} late."]
gap:
  - 途中の変化は届けられませんでした。この種別について以前に届いた通知は、この通知で置き換わります。
  - Some changes in between could not be delivered. This replaces earlier notices for the place and hazard.

more_places: ["ほか{}市町村", " and {} more"]
one_more_change: ["ほか{}件", "and {} other change"]
more_changes: ["ほか{}件", "and {} other changes"]
with_error: [、誤りの取消を含む, ", including an error notice"]
where: ["地域：{}", "Where: {}"]
since: ["時刻：{}", "Since: {}"]
earliest: ["最も早い地域：{}", "Earliest: {}"]
evidence: ["根拠：{}", "Evidence: {}"]
evidence_for_one: [根拠の一例：, "Evidence, for one:"]
bullet: ["・{}", "- {}"]
in_some: ["一部の地域：{}", "In some of these: {}"]

# For a pager or a text message.
brief_notice: [非公式の計算結果。, "Computed, not official."]
brief_danger: [安全とは限りません。, Danger may remain.]
brief_illustrative: [基準値は例示。, Illustrative threshold.]
