"""Which reader takes which telegram."""

from criteria.inputs import Weather
from criteria.model import Criteria
from streams.feeds.documents import Reject
from streams.feeds.telegrams.flood import read_flood
from streams.feeds.telegrams.time_series import read_time_series
from streams.feeds.telegrams.typhoon import read_typhoon
from streams.feeds.telegrams.xml import Telegram
from streams.messages.checks import shown


def read_telegram(telegram: Telegram, criteria: Criteria, reject: Reject) -> list[Weather]:
    """A bad piece goes to `reject`. Raises ValueError if nothing of the telegram can be read."""
    title = telegram.title
    if title == "気象警報・注意報時系列情報(R06)":
        return [*read_time_series(telegram, criteria, reject)]
    if title.startswith("台風解析・予報情報"):
        return [read_typhoon(telegram)]
    if title == "指定河川洪水予報":
        return [*read_flood(telegram, reject)]
    if title.startswith(("気象警報・注意報", "気象特別警報・警報・注意報")) and "時系列" not in title:
        raise ValueError(
            f"{shown(title)} holds JMA's own warnings, not weather; compare with it by --against"
        )
    raise ValueError(f"unknown telegram title {shown(title)}; VPWP50, VPTW60-65 and VXKO are read")
