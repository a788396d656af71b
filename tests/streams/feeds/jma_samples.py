"""Reading a file as the commands do, and small telegrams and tables to read."""

from dataclasses import dataclass, field
from functools import cache

from criteria.inputs import Forecast
from criteria.load import load_criteria
from criteria.times import format_time, parse_time
from streams.feeds.base import ReadOptions, Source
from streams.feeds.registry import detect
from streams.messages import decode, encode

shipped = cache(load_criteria)


@dataclass
class Read:
    inputs: list = field(default_factory=list)
    causes: list = field(default_factory=list)
    notices: list = field(default_factory=list)

    def forecast(self, code, zone="land"):
        (found,) = [
            each.steps
            for each in self.inputs
            if isinstance(each, Forecast) and (each.place.code, each.place.zone) == (code, zone)
        ]
        return found


def read(path, **options):
    """Tell the format by content, and read it. A refusal of the whole file is one more cause."""
    result = Read()
    source = Source(path, lambda rejection: result.causes.append(rejection.cause), result.notices.append)
    form = detect(source)
    assert form is not None, "no format recognised the file"
    try:
        result.inputs.extend(form.read(source, ReadOptions(**options)))
    except ValueError as error:
        result.causes.append(str(error))
    return result


def read_text(folder, text, name="input", **options):
    (folder / name).write_text(text, encoding="utf-8")
    return read(folder / name, **options)


def assert_survives_kafka(inputs):
    assert decode(encode(inputs), "record") == (inputs, [])


def values(steps):
    return [step.value for step in steps]


def span(step):
    return tuple(format_time(time)[5:16] for time in step[:2])


def telegram(
    title, body, issued, *, info="発表", status="通常", event="", heading="", sent=None, headline=""
):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
<Control><Title>{title}</Title><DateTime>{sent or issued}</DateTime><Status>{status}</Status></Control>
<Head><Title>{heading}</Title><ReportDateTime>{issued}</ReportDateTime><EventID>{event}</EventID>
<InfoType>{info}</InfoType><Headline>{headline}</Headline></Head>
<Body>{body}</Body></Report>"""


def part(kind, unit, figures, local="", condition=""):
    """One series of a time series, with a figure for each step."""
    extra = f' condition="{condition}"' if condition else ""
    cells = "".join(
        f'<Value type="{kind}" unit="{unit}" refID="{number}"{extra}>{figure}</Value>'
        for number, figure in enumerate(figures, 1)
    )
    inner = f"<Local><AreaName>{local}</AreaName>{cells}</Local>" if local else cells
    return f"<Kind><Property><Part><Base>{inner}</Base></Part></Property></Kind>"


def wind(figures, local="", condition=""):
    return part("最大風速", "m/s", figures, local, condition)


def time_series(area, *parts, issued="2026-09-01T05:00:00+09:00", start="2026-09-01T06:00:00+09:00", **head):
    """A VPWP50 of 石川県 with eight steps of three hours."""
    defines = "".join(
        f'<TimeDefine timeId="{step + 1}"><Duration>PT3H</Duration>'
        f"<DateTime>{format_time(parse_time(start) + step * 10800)}</DateTime></TimeDefine>"
        for step in range(8)
    )
    body = f"""<MeteorologicalInfos><TimeSeriesInfo><TimeDefines>{defines}</TimeDefines>
<Item>{"".join(parts)}<Area><Code>{area}</Code></Area></Item></TimeSeriesInfo></MeteorologicalInfos>"""
    heading = "石川県警戒・注意事項時系列情報"
    return telegram(
        "気象警報・注意報時系列情報（Ｒ０６）", body if parts else "", issued, heading=heading, **head
    )
