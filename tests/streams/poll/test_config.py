"""Nothing here makes a request."""

import pytest

from criteria.errors import YamlError
from streams.poll.config import read_config
from tests.streams.feeds.jma_samples import shipped
from tests.support import ROOT

AMEDAS = "kind: amedas, url: 'https://feeds.example/amedas'"
METEO = "kind: open_meteo, url: 'https://feeds.example/v1/forecast'"


def config(folder, *feeds):
    (folder / "feeds.yaml").write_text("feeds:\n" + "".join(f"  - {{{feed}}}\n" for feed in feeds), "utf-8")
    return read_config(folder / "feeds.yaml", shipped())


def test_the_example_is_valid():
    feeds = read_config(ROOT / "deploy/examples/feeds.yaml", shipped()).feeds
    assert [(feed.name, feed.every) for feed in feeds] == [
        ("amedas", 60), ("jma-regular", 60), ("jma-extra", 60), ("jma-warnings", 300), ("jma-floods", 300),
        ("jma-tide", 60), ("open-meteo", 3600), ("marine", 3600),
    ]  # fmt: skip
    assert len(feeds[6].places) == 19 + 1


def test_places_are_every_municipality_by_default_and_a_code_may_have_lost_its_zero(tmp_path):
    assert len(config(tmp_path, METEO).feeds[0].places) == 98
    assert [place.area for place in config(tmp_path, f"{METEO}, places: [320100]").feeds[0].places] == [
        "0320100"
    ]


@pytest.mark.parametrize(
    ("feed", "cause"),
    [
        (f"{AMEDAS}, every: 5s", "at least 60s"),
        (f"{AMEDAS}, every: soon", "should be a duration"),
        (f"{AMEDAS}, evry: 5m", "evry is not a known key"),
        (f"{AMEDAS}, name: ../up", "name"),
        ("kind: amedas", "url is missing"),
        ("kind: amedas, url: 'ftp://feeds.example/'", "http or https"),
        ("kind: radar, url: 'https://feeds.example/'", "jma_xml"),
        (f"{METEO}, every: 10m", "14,112 calls a day"),
        (f"{METEO}, places: [鳥羽市]", "unknown area"),
        (f"{METEO}, places: [{{area: 盛岡市, zone: sea}}]", "盛岡市 has no zone 'sea'"),
        (f"{METEO}, places: [{{area: 石川県, latitude: 36, longitude: 136}}]", "cannot share one point"),
        (f"{METEO}, api_key_env: KEIHO_NO_SUCH_VARIABLE", "is not set"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, feed, cause):
    with pytest.raises(YamlError) as refusal:
        config(tmp_path, f"{AMEDAS}, name: first", feed)
    (problem,) = refusal.value.problems
    assert problem.origin.endswith("feeds.yaml:3")
    assert cause in problem.cause


def test_two_feeds_cannot_share_a_name(tmp_path):
    with pytest.raises(YamlError, match="two feeds are called amedas"):
        config(tmp_path, AMEDAS, AMEDAS)


def test_the_allowance_is_counted_over_all_feeds_without_a_key(tmp_path, monkeypatch):
    monkeypatch.setenv("METEO_KEY", "made-up-key")
    often = f"{METEO}, every: 20m"  # 98 places, 72 times a day
    with pytest.raises(YamlError, match="together would make 14,112 calls a day"):
        config(tmp_path, often, f"{often}, name: second")
    assert len(config(tmp_path, often, f"{often}, name: second, api_key_env: METEO_KEY").feeds) == 2


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("api.open-meteo.com", "customer-api.open-meteo.com"),
        ("marine-api.open-meteo.com", "customer-marine-api.open-meteo.com"),
        ("customer-api.open-meteo.com", "customer-api.open-meteo.com"),
        ("feeds.example", "feeds.example"),
    ],
)
def test_a_key_goes_to_the_customer_host(tmp_path, monkeypatch, given, used):
    monkeypatch.setenv("METEO_KEY", "made-up-key")
    feed = f"kind: open_meteo, url: 'https://{given}/v1/forecast'"
    assert config(tmp_path, f"{feed}, api_key_env: METEO_KEY").feeds[0].url == f"https://{used}/v1/forecast"
    assert config(tmp_path, feed).feeds[0].url == f"https://{given}/v1/forecast"
