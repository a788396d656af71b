"""A transition in words, Japanese or English. All plain text: escape it for wherever it goes."""

import re
import unicodedata
from datetime import datetime
from typing import Literal, NamedTuple

from criteria.kinds import HAZARD_NAMES, KINDS, LEVEL_NAMES, Hazard, Level
from criteria.quantities import FIGURES, FLAGS
from criteria.status import Doubt
from criteria.times import JST
from criteria.transition import Measure, Transition

Language = Literal["ja", "en"]
LANGUAGES: tuple[Language, ...] = ("ja", "en")

_NOTICE = (
    "これは気象庁の発表基準を機械的に当てはめた計算結果で、公式の警報・注意報ではありません。"
    "気象庁と自治体の発表を確認してください。",
    "This is a computed reading of JMA's criteria, not an official warning. "
    "Follow JMA and your local government.",
)
_MODE_TAGS = {"replay": ("【再現】", "[REPLAY] "), "test": ("【訓練】", "[DRILL] ")}
_MODE_NOTES = {
    "replay": (
        "記録の再現です。現在の気象状況ではありません。",
        "This is a replay, not the present weather.",
    ),
    "test": ("訓練・試験です。実際の気象状況ではありません。", "This is a drill, not the real weather."),
}
_ILLUSTRATIVE = (
    "基準値は説明用の例で、気象庁の値ではありません。",
    "The threshold is illustrative, not JMA's.",
)
_PROXY = (
    "市町村外の近隣観測所の値で代用しています。",
    "A neighbouring station outside the municipality serves as a proxy.",
)
_NO_ALL_CLEAR = ("安全になったという意味ではありません。", " The danger may not have passed.")
_UNRESOLVED = {
    "no_data": ("データ途絶のため判定不能", "can no longer be judged: no data"),
    "expired": ("予報期間切れのため判定不能", "can no longer be judged: the forecast ran out"),
    "criteria_changed": ("基準変更のため取り下げ", "withdrawn: the criteria changed"),
}
_WITHDRAWALS = {
    "no_data": ("観測データが途絶えたため取り下げました。", "Withdrawn because the readings stopped."),
    "expired": (
        "根拠の予報が期限を過ぎ、後続の予報がないため取り下げました。",
        "Withdrawn because the forecast behind it ended and none followed.",
    ),
    "criteria_changed": (
        "基準の変更によるもので、気象の変化によるものではありません。",
        "The criteria changed, not the weather.",
    ),
}


class _CauseWords(NamedTuple):
    """What follows the ended kind's name in a headline, and the explanation, where {} is that name."""

    change: tuple[str, str]
    reason: tuple[str, str]


# Causes are an open set. One that is not here is worded by its transition's reason.
_CAUSES = {
    "corrected": _CauseWords(
        ("誤りのため取消：値の訂正", "was an error: the value was corrected"),
        (
            "{}は誤った値に基づくものでした。訂正後の値は、その基準を満たしていません。",
            "The {} rested on a wrong value. The corrected value does not meet its criterion.",
        ),
    ),
    "retracted": _CauseWords(
        ("誤りのため取消：値の撤回", "was an error: the value was retracted"),
        (
            "{}は誤った値に基づくものでした。提供元がその値を撤回し、正しい値は分かっていません。",
            "The {} rested on a wrong value. Its source has retracted it, and the true one is unknown.",
        ),
    ),
    "cancelled": _CauseWords(
        ("予報の取消のため判定不能", "can no longer be judged: the forecast was cancelled"),
        ("根拠の予報が取り消されたため取り下げました。", "Withdrawn because its forecast was cancelled."),
    ),
    "season_ended": _CauseWords(
        ("対象期間の終了のため取り下げ", "withdrawn: its season has ended"),
        (
            "基準の対象期間が終わったためで、気象の変化によるものではありません。",
            "The criterion's season has ended; this says nothing of the weather.",
        ),
    ),
    "rain": _CauseWords(
        ("降水のため解除", "lifted after rain"),
        ("降水があり、乾燥した状態が終わりました。", "Rain has ended the dry spell."),
    ),
}
_ESTIMATED = ("観測のない時間は予報値で推定", "estimated: forecasts stand in for hours not observed")
_FAULTS = {
    "warm_snow": (
        "雪の降らない暖かさで雪が増えています。降雪には数えていません。",
        "Snow piles up in air too warm for it. It is not counted as snowfall.",
    ),
    "depth_dropout": (
        "積雪深が急に落ち込み、元に戻りました。降雪には数えていません。",
        "The depth dropped out and came back. It is not counted as snowfall.",
    ),
    "frozen": (
        "同じ値が続いています。判定には引き続き使っています。",
        "The value has stopped changing. It still counts.",
    ),
}
_COMPARISONS = {
    "at_least": ("{}以上", "{} or more"),
    "at_most": ("{}以下", "{} or less"),
    "above": ("{}超", "above {}"),
}
_ZONES = {
    "land": ("陸上", "land"),
    "sea": ("海上", "sea"),
    "plain": ("平地", "plain"),
    "mountain": ("山地", "mountain"),
}
_PLACES = {"cell": ("格子", "cell "), "gauge": ("水位観測所", "gauge "), "typhoon": ("台風", "typhoon ")}
_ON_THE_LINE = "the line is read at this rain"
# The engine writes its notes in English. One that is not here is shown as it is.
_NOTES_JA = {
    r"the table's footnote for this station": "この観測所についての基準表の注記による",
    r"the window has gaps": "期間内に欠測あり",
    r"outside the season (?:high_)?summer": "夏期の期間外",
    r"outside the season winter": "冬期の期間外",
    r"outside the season late_frost": "晩霜期の期間外",
    r"outside the season early_frost": "早霜期の期間外",
    r"outside the season .+": "対象期間外",
    r"carried on from the readings of (.+) \((\w+), a proxy\)": r"代用の観測所 \1（\2）の実況に接続",
    r"carried on from the readings of (.+) \((\w+)\)": r"\1（\2）の実況に接続",
    _ON_THE_LINE: "この雨量での基準線を適用",
    r"no 60-minute rain is known, so the line is read at its highest": "雨量不明のため基準線の最大値",
    r"from the tank model": "タンクモデルによる推定",
    r"the tanks are still filling, so the index may be too low": "計算開始から日が浅く、過小のおそれ",
    r"the rain has gaps, so the figures may be too low": "雨量に欠測があり、過小のおそれ",
    r"provisional criteria \(暫定基準\): (.+) % of the annex's value": r"暫定基準（通常の\1%）",
    r"for cell (\d+)": r"格子\1に適用",
    r"river (.+)": r"河川 \1",
}


def pick(language: Language, japanese: str, english: str) -> str:
    return japanese if language == "ja" else english


def plain(text: str) -> str:
    """Someone else's text on one line, without control or direction-changing characters."""
    if text.isprintable():
        return text
    spaced = " ".join(text.split())
    return "".join(letter for letter in spaced if not unicodedata.category(letter).startswith("C"))


def notice(language: Language) -> str:
    """That this is not an official warning."""
    return pick(language, *_NOTICE)


def when(moment: datetime, language: Language) -> str:
    local = moment.astimezone(JST)
    return pick(
        language, f"{local.year}年{local.month}月{local.day}日 {local:%H:%M}", f"{local:%Y-%m-%d %H:%M} JST"
    )


def duration(hours: float, language: Language) -> str:
    whole, minutes = divmod(round(hours * 60), 60)
    parts = [pick(language, f"{whole}時間", f"{whole} h")] if whole else []
    if minutes or not whole:
        parts.append(pick(language, f"{minutes}分", f"{minutes} min"))
    return pick(language, "", " ").join(parts)


def kind_name(hazard: Hazard, level: Level, language: Language) -> str:
    if kind := KINDS.get((hazard, level)):
        return pick(language, kind.name_ja, kind.name_en)
    return " ".join(pick(language, *names) for names in (HAZARD_NAMES[hazard], LEVEL_NAMES[level]))


def area_name(transition: Transition, language: Language) -> str:
    return plain(pick(language, transition.area_name, transition.area_name_en or transition.area_name))


def is_lowering(transition: Transition) -> bool:
    return transition.action in ("downgraded", "lifted")


def is_all_clear(transition: Transition) -> bool:
    """Only a lifting whose criterion is known to be unmet says that there is no danger."""
    return transition.action == "lifted" and transition.reason == "cleared"


def is_error(transition: Transition) -> bool:
    """The level that ends here rested on a value that its source has corrected or retracted."""
    return is_lowering(transition) and transition.cause in ("corrected", "retracted")


def _cause_words(transition: Transition) -> _CauseWords | None:
    return _CAUSES.get(transition.cause or "") if is_lowering(transition) else None


def is_unresolved(transition: Transition) -> bool:
    """A level fell, though nothing shows that the weather eased."""
    return is_lowering(transition) and transition.reason in (*_UNRESOLVED, "replaced")


def mode_tag(transition: Transition, language: Language) -> str:
    """What to put before the headline of a replay or a drill; nothing when live."""
    return pick(language, *_MODE_TAGS.get(transition.mode, ("", "")))


def change(transition: Transition, language: Language) -> str:
    """What changed, without the place: "Storm Warning issued"."""
    now = kind_name(transition.hazard, transition.level, language)
    before = kind_name(transition.hazard, transition.previous, language)
    cause = _cause_words(transition)
    if cause or (is_lowering(transition) and transition.reason in _UNRESOLVED):
        text = f"{before} {pick(language, *(cause.change if cause else _UNRESOLVED[transition.reason]))}"
        if transition.action == "lifted":
            return text
        return text + pick(language, f"（{now}は継続）", f" ({now} stays)")
    if transition.action == "lifted" and transition.reason == "replaced":
        # The other hazard's level is its own transition's to tell.
        if transition.hazard == "wind":
            return pick(
                language, f"{before} 雪を伴う風へ切替", f"{before} replaced: the wind goes on, with snow"
            )
        return pick(
            language, f"{before} 雪を伴わない風へ切替", f"{before} replaced: the wind goes on, without snow"
        )
    wordings = {
        "issued": (f"{now} 基準到達", f"{now} issued"),
        "upgraded": (f"{now}に引き上げ", f"{before} upgraded to {now}"),
        "downgraded": (f"{before}から{now}に引き下げ", f"{before} downgraded to {now}"),
        "lifted": (f"{before} 解除", f"{before} lifted"),
    }
    if transition.reason == "forecast":
        wordings["issued"] = (f"{now} 基準到達の見込み", f"{now} issued")
    return pick(language, *wordings[transition.action])


def headline(transition: Transition, language: Language) -> str:
    """Where and what, marked if it is a replay or a drill."""
    place = area_name(transition, language) + pick(language, "：", ": ")
    return mode_tag(transition, language) + place + change(transition, language)


def reason(transition: Transition, language: Language) -> str:
    """Why the level changed, in a sentence or two."""
    before = kind_name(transition.hazard, transition.previous, language)
    if cause := _cause_words(transition):
        text = pick(language, *cause.reason).format(before)
    elif transition.reason == "replaced":
        if (transition.hazard == "snowstorm") != is_lowering(transition):
            text = pick(language, "強い風が雪を伴うようになりました。", "The wind now comes with snow.")
        else:
            text = pick(
                language,
                "雪はやみましたが、強い風が続いています。",
                "The snow has stopped, but not the wind.",
            )
    elif transition.reason in _WITHDRAWALS:
        text = pick(language, *_WITHDRAWALS[transition.reason])
    elif is_lowering(transition):
        text = pick(
            language,
            f"{before}の基準を満たさなくなりました。",
            f"The criterion of the {before} is no longer met.",
        )
    elif transition.reason == "forecast":
        text = pick(language, "予報が基準に達しています。", "The forecast meets the criterion.")
    else:
        text = pick(language, "観測値が基準に達しました。", "Observations meet the criterion.")
    return text + pick(language, *_NO_ALL_CLEAR) if is_unresolved(transition) else text


def lead(transition: Transition, language: Language, now: datetime | None = None) -> str:
    """How long until the danger, from `now` or else from the transition. Empty on a lifting."""
    if transition.expected_at is None:
        return ""
    text = _countdown(transition, transition.expected_at, language, now or transition.time)
    if transition.action != "downgraded":
        return text
    return kind_name(transition.hazard, transition.level, language) + pick(language, "：", ": ") + text


def _countdown(transition: Transition, expected_at: datetime, language: Language, now: datetime) -> str:
    at = when(expected_at, language)
    hours = (expected_at - max(transition.time, now)).total_seconds() / 3600
    if hours > 0:
        left = duration(hours, language)
        return pick(language, f"{at} に基準到達の見込み（あと{left}）", f"Expected at {at}, in {left}")
    if transition.evidence.issued or expected_at > transition.time:
        return pick(language, f"予報では {at} からすでに基準に到達", f"Under way since {at}, by the forecast")
    return pick(language, f"{at} にすでに基準に到達", f"Already reached, at {at}")


def _number(value: float, threshold: float) -> str:
    """Short, but never rounded onto or across the threshold."""
    short = round(value, 2)
    same_side = (short > threshold, short < threshold) == (value > threshold, value < threshold)
    return f"{short if same_side else value:.15g}"


def note(text: str, language: Language) -> str:
    """A figure's note, in the reader's language."""

    def japanese(part: str) -> str:
        matches = ((re.fullmatch(pattern, part), words) for pattern, words in _NOTES_JA.items())
        return next((match.expand(words) for match, words in matches if match), part)

    return "。".join(map(japanese, text.split("; "))) if language == "ja" and len(text) < 1000 else text


def is_met(figure: Measure) -> bool:
    value, threshold = figure.value, figure.threshold
    met = {"at_least": value >= threshold, "at_most": value <= threshold, "above": value > threshold}
    return met[figure.comparison]


def _quantity_name(quantity: str, language: Language) -> str:
    known = FIGURES.get(quantity)
    return pick(language, known.name_ja, known.name_en) if known else quantity


def _place_name(subject: Measure | Doubt, language: Language) -> str:
    return subject.place_name or pick(language, *_PLACES.get(subject.place_kind, ("", ""))) + subject.place


def doubt(sensor: Doubt, language: Language) -> str:
    """A sensor that seems faulty: its latest doubtful reading, what is wrong, and whether it counts."""
    unit = FIGURES[sensor.quantity].unit if sensor.quantity in FIGURES else ""
    place, at = _place_name(sensor, language), when(sensor.time, language)
    reading = f"{_quantity_name(sensor.quantity, language)} {sensor.value:g} {unit}".rstrip()
    fault = pick(language, *_FAULTS.get(sensor.fault, (sensor.fault, sensor.fault)))
    return plain(pick(language, f"{place} {at} {reading}。{fault}", f"{place}, {at}: {reading}. {fault}"))


def zone_name(zone: str, language: Language) -> str:
    return pick(language, *_ZONES.get(zone, (zone, zone)))


def measure(figure: Measure, language: Language, after: Measure | None = None) -> str:
    """One figure: its value and threshold, and its place and time unless they are those of `after`."""
    name, place = _quantity_name(figure.quantity, language), _place_name(figure, language)
    if figure.zone != "land":
        place += " " + zone_name(figure.zone, language)
    unit = f" {figure.unit}" if figure.unit else ""
    if figure.quantity in FLAGS or figure.quantity == "season":
        value = pick(language, "あり", "yes") if figure.value else pick(language, "なし", "no")
    elif _ON_THE_LINE in figure.note:
        # This rain only picks a point on the landslide line. No table has it as a criterion.
        value = _number(figure.value, figure.threshold) + unit
    else:
        bound = pick(language, *_COMPARISONS[figure.comparison]).format(f"{figure.threshold:g}{unit}")
        value = _number(figure.value, figure.threshold) + unit
        value += pick(language, f"（基準 {bound}）", f" (criterion: {bound})")
    at = when(figure.time, language)
    text = f"{name} {value}"
    if after is None or (after.place, after.zone, after.time) != (figure.place, figure.zone, figure.time):
        text = pick(language, f"{place} {at} {text}", f"{place}, {at}: {text}")
    notes = [note(figure.note, language)] * bool(figure.note) + [
        pick(language, *_ESTIMATED)
    ] * figure.estimated
    return plain(f"{text} [{pick(language, '。', '; ').join(notes)}]" if notes else text)


def evidence(transition: Transition, language: Language) -> str:
    """The figures behind a transition, on one line."""

    def worded(figure: Measure, after: Measure | None = None) -> str:
        if figure.place == transition.area:
            figure = figure.model_copy(update={"place_name": area_name(transition, language)})
        return measure(figure, language, after)

    proof = transition.evidence
    text = pick(language, "、", "; ").join(map(worded, (proof, *proof.also), (None, proof, *proof.also)))
    if proof.issued:
        issued = when(proof.issued, language)
        text += pick(language, f"、{issued} 発表の予報", f"; forecast issued {issued}")
    if proof.source:
        text += pick(language, f"、出典 {proof.source}", f"; source {proof.source}")
    if proof.proxy:
        text += pick(language, "（近隣の観測所で代用）", " (proxy station)")
    if transition.action == "lifted" and transition.reason in ("no_data", "expired"):
        # After a retraction this is the reading before it or, for want of one, the figure taken back.
        if transition.cause == "retracted" and all(map(is_met, (proof, *proof.also))):
            text = pick(language, "撤回前の値 ", "before the retraction: ") + text
        elif transition.cause != "season_ended":
            text = pick(language, "最後の値 ", "last known: ") + text
    if proof.ended:
        text += pick(language, "、引き下げの根拠 ", "; the higher level ended on ") + worded(proof.ended)
    return plain(text)


def is_illustrative(transition: Transition) -> bool:
    return transition.illustrative or transition.evidence.illustrative


def caveats(transition: Transition, language: Language) -> list[str]:
    """Sentences for a replay, a drill, an illustrative threshold and a proxy station, where they apply."""
    notes = [_MODE_NOTES[transition.mode]] if transition.mode in _MODE_NOTES else []
    notes += [_ILLUSTRATIVE] * is_illustrative(transition) + [_PROXY] * transition.evidence.proxy
    return [pick(language, *each) for each in notes]


def description(transition: Transition, language: Language) -> str:
    """All but the headline and the notice, one fact a line."""
    lines = [
        pick(language, "時刻：", "Since: ") + when(transition.time, language),
        reason(transition, language),
        lead(transition, language),
        pick(language, "根拠：", "Evidence: ") + evidence(transition, language),
        *caveats(transition, language),
    ]
    return "\n".join(filter(None, lines))
