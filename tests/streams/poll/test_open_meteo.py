import json

from criteria.inputs import Place
from criteria.times import HOUR, format_time
from tests.streams.poll.rig import NOON, Rig


def answer(speed, first=0):
    times = [format_time(NOON + HOUR * hour)[:16] for hour in range(first, first + 48)]
    return {
        "utc_offset_seconds": 32400,
        "hourly_units": {"wind_speed_10m": "m/s"},
        "hourly": {"time": times, "wind_speed_10m": [speed] * 48},
    }


def rig_for(server, folder, **settings):
    return Rig(folder, kind="open_meteo", url=f"{server.url}/v1/forecast", **settings)


async def test_places_are_asked_for_together_and_those_at_sea_apart(feed_server, tmp_path):
    answers = iter([[answer(5), answer(7)], answer(26)])
    feed_server.pages["/v1/forecast"] = lambda _: json.dumps(next(answers))
    places = ["金沢市", {"area": "輪島市", "zone": "北海上", "latitude": 37.5, "longitude": 136.9}, "小松市"]
    async with rig_for(feed_server, tmp_path, places=places, name="model") as rig:
        forecasts = await rig.poll()
    assert {(each.time, each.source) for each in forecasts} == {(NOON, "open-meteo/model")}
    assert [(each.place, each.steps["wind_speed"][0].value) for each in forecasts] == [
        (Place("area", "1720100"), 5),
        (Place("area", "1720300"), 7),
        (Place("area", "1720400", "北海上"), 26),
    ]
    land, sea = (request.query for request in feed_server.requests)
    assert (sea["latitude"], sea["cell_selection"]) == (["37.5000"], ["sea"])
    assert (land["timezone"], "cell_selection" in land) == (["Asia/Tokyo"], False)


async def test_the_sample_is_dated_by_its_current_conditions_and_is_stale(shared, feed_server, tmp_path):
    feed_server.pages["/v1/forecast"] = (shared / "data/open-meteo/forecast.json").read_bytes()
    async with rig_for(feed_server, tmp_path, places=["金沢市"]) as rig:
        (forecast,) = await rig.poll()
        assert (format_time(forecast.time), rig.scheduler.stale) == ("2024-05-20T01:00:00+09:00", True)


async def test_only_changed_figures_count_as_moving(feed_server, tmp_path):
    feed_server.pages["/v1/forecast"] = json.dumps(answer(5))
    async with rig_for(feed_server, tmp_path, places=["金沢市"]) as rig:
        await rig.poll()
        rig.now += HOUR
        await rig.restart()
        assert await rig.poll() == []
        rig.now += 12 * HOUR
        feed_server.pages["/v1/forecast"] = json.dumps(answer(5, first=13))
        assert (len(await rig.poll()), rig.scheduler.stale) == (1, True)
        feed_server.pages["/v1/forecast"] = json.dumps(answer(6, first=13))
        assert (len(await rig.poll()), rig.scheduler.stale) == (1, False)


async def test_a_short_answer_is_given_to_no_place(feed_server, tmp_path):
    feed_server.pages["/v1/forecast"] = json.dumps([answer(5)])
    async with rig_for(feed_server, tmp_path, places=["金沢市", "輪島市"]) as rig:
        assert await rig.poll() == []
        assert "1 locations for the 2 asked" in rig.scheduler.error
        assert rig.delay < 100  # and not the usual hour


async def test_the_key_is_sent_and_never_logged_or_saved(feed_server, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("METEO_KEY", "made-up-key")
    feed_server.pages["/v1/forecast"] = (429, {"Retry-After": "900"}, "")
    async with rig_for(feed_server, tmp_path, places=["金沢市"], api_key_env="METEO_KEY") as rig:
        await rig.poll()
        assert rig.delay == 900
        feed_server.pages["/v1/forecast"] = json.dumps(answer(5))
        await rig.poll()
    assert feed_server.requests[0].query["apikey"] == ["made-up-key"]
    written = repr([vars(each) for each in caplog.records]) + (tmp_path / "open-meteo.json").read_text()
    assert "answered 429" in written
    assert "made-up-key" not in written


async def test_series_that_an_earlier_release_named_otherwise_are_withdrawn_once(feed_server, tmp_path):
    url = f"{feed_server.url}/v1/forecast"
    (tmp_path / "model.json").write_text(json.dumps({"format": 1, "url": url, "owed": {}}))
    feed_server.pages["/v1/forecast"] = json.dumps(answer(5) | {"elevation": 900})
    async with rig_for(feed_server, tmp_path, places=["白山市"], name="model") as rig:
        assert [
            (each.source, each.place.zone, bool(each.steps["wind_speed"])) for each in await rig.poll()
        ] == [
            ("open-meteo/model", "mountain", True),
            ("model", "land", False),
        ]
        await rig.restart()
        feed_server.pages["/v1/forecast"] = json.dumps(answer(6) | {"elevation": 900})
        assert [each.source for each in await rig.poll()] == ["open-meteo/model"]
