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
brief_late: ["{}遅れ。", "{} late."]
brief_official: [気象庁の発表の転送。, Relayed from JMA.]

fallback: [通常の宛先に届かないため、予備の宛先に送っています。, "This comes to the fallback address, because the first one is failing."]

# JMA's own warnings. {0} is the kind now, and {1} the kind before.
tag_official: [【気象庁発表】, "[JMA] "]
tag_drill: [【訓練】, "[DRILL] "]
official_issued: ["{0} 発表", "{0} issued by JMA"]
official_downgraded: ["{1}から{0}に切替", "{1} downgraded to {0} by JMA"]
official_lifted: ["{1} 解除", "{1} lifted by JMA"]
official_cancelled: ["{1} 取消", "{1} cancelled by JMA"]
official_unknown: ["{1} 発表状況が不明（解除とは限りません）", "{1}: JMA's level is no longer known, and may still stand"]
official_at: ["発表時刻：{}", "Issued: {}"]
official_as_of: ["{} 時点", "As of {}"]
official_note_corrected: [気象庁による訂正です。, JMA has corrected its telegram.]
official_note_cancelled: [気象庁が直前の電文を取り消しました。, JMA has cancelled its last telegram.]
rivers: ["河川：{}", "Rivers: {}"]
official_notice:
  - これは気象庁の発表を転送したもので、Keiho の計算結果ではありません。最新の情報は気象庁で確認してください。
  - This is JMA's own statement, relayed, and not computed by Keiho. See JMA for the latest.

# Coverage.
coverage_lost: ["【判定不能】{}：判定できなくなりました", "[BLIND] {}: Keiho cannot evaluate"]
coverage_partly_restored: ["【一部復旧】{}：判定を一部再開しました", "[PARTLY RESTORED] {}: Keiho evaluates more again"]
coverage_restored: ["【復旧】{}：判定を再開しました", "[RESTORED] {}: Keiho evaluates again"]
blind_hazards: ["最新のデータがなく判定できません：{}", "Not evaluated, for want of current input: {}"]
blind_status: [判定処理からの報告が途絶えています（全種別）, "No current status from the workers, for any hazard"]
restored_hazards: ["判定を再開しました：{}", "Evaluated again: {}"]
restored_status: [判定処理からの報告が再開しました, The workers report again]
blind_notice:
  - 通知がなくても安全とは限りません。気象庁と自治体の発表を確認してください。
  - Silence from Keiho is no all-clear there. Follow JMA and your local government.
