"""Reading files as a replay does, with the result laid out flat."""

from dataclasses import dataclass, field
from functools import cache

from criteria.inputs import Observations, Place
from criteria.load import load_criteria
from criteria.times import to_datetime
from streams.feeds import ReadOptions, read_records
from streams.feeds.mapping_file import load_mapping

shipped = cache(load_criteria)


@dataclass
class Read:
    records: list = field(default_factory=list)
    rejections: list = field(default_factory=list)
    notices: list = field(default_factory=list)

    @property
    def inputs(self):
        return [weather for record in self.records for weather in record]

    @property
    def readings(self):
        """By (code, quantity, Japan time)."""
        return {
            (weather.place.code, name, f"{to_datetime(time):%Y-%m-%d %H:%M}"): value
            for weather in self.inputs
            if isinstance(weather, Observations)
            for name, column in weather.columns.items()
            for time, value in zip(*column, strict=True)
        }

    @property
    def values(self):
        """By quantity, in order of time."""
        found = {}
        for (_, name, _), value in sorted(self.readings.items()):
            found.setdefault(name, []).append(value)
        return found

    @property
    def times(self):
        return sorted({time for _, _, time in self.readings})

    @property
    def causes(self):
        """Each as "LINE: cause"."""
        return [
            f"{origin.rpartition(':')[2] if ':' in origin else ''}: {cause}"
            for origin, cause in self.rejections
        ]


def read(*paths, criteria=None, **options):
    result = Read()
    settings = ReadOptions(criteria or shipped(), on_notice=result.notices.append, **options)
    result.records = list(read_records(paths, settings, result.rejections.append))
    return result


def read_text(folder, content, mapping="", name="file", **options):
    """A table that is 小松's unless it says otherwise, with a mapping in YAML."""
    if mapping:
        options["mapping"] = load_mapping(saved(folder, mapping, "mapping.yaml"), ReadOptions(shipped()))
    return read(saved(folder, content, name), **{"place": Place("station", "56276")} | options)


def saved(folder, content, name="file"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
