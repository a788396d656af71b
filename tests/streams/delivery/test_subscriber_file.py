import base64

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streams.delivery.service import WatchedSubscribers
from streams.delivery.subscriber_file import SubscribersError, load_subscribers
from streams.delivery.subscribers import Interest
from tests.streams.delivery.receivers import SECRET, write_subscribers
from tests.support import ROOT

HOOK = f"webhook: {{url: 'http://127.0.0.1:9/hook', secret: '{SECRET}'}}"


@pytest.fixture
def load(file, shipped):
    def read(*lines, environment=None, encoding="utf-8"):
        text = "subscribers:\n  - name: port\n" + "".join(f"    {line}\n" for line in lines)
        file.write_text(text, encoding=encoding)
        return load_subscribers(file, shipped, environment or {})

    return read


def test_by_default_a_subscriber_hears_everything_live_in_japanese(load):
    (port,) = load(HOOK)
    assert (port.interest, port.language) == (Interest(None, None, "advisory", {"live"}), "ja")
    assert port.address.keys == (b"only for tests, and long enough.",)


@pytest.mark.parametrize(
    ("given", "codes"),
    [
        ("[1720100]", {"1720100"}),
        ("[0320100]", {"0320100"}),
        ("[320100]", {"0320100"}),
        ("金沢市", {"1720100"}),
        ("['１７２０１００', 盛岡市]", {"1720100", "0320100"}),
        ("[能登北部]", {"1720400", "1720500", "1746100", "1746300"}),
    ],
)
def test_areas_are_codes_or_names(load, given, codes):
    assert load(HOOK, f"areas: {given}")[0].interest.areas == codes


def test_a_prefecture_is_all_its_municipalities(load):
    assert len(load(HOOK, "areas: [茨城県]")[0].interest.areas) == 44


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_japanese_terms_read_alike_however_the_file_was_saved(load, encoding):
    japanese = load(HOOK, "hazards: [強風, 高潮]", "min_level: 警報", encoding=encoding)
    assert japanese == load(HOOK, "hazards: [Wind, storm surge]", "min_level: 3")


def test_secrets_come_from_the_environment(load):
    lines = ("webhook:", "  url: https://example.org/${TOKEN}", "  secret: ${KEY}")
    (port,) = load(
        *lines, environment={"TOKEN": "abc", "KEY": f"whsec_{base64.b64encode(b'key!').decode()}\n"}
    )
    assert (port.address.url, port.address.keys) == ("https://example.org/abc", (b"key!",))
    with pytest.raises(SubscribersError, match=r"yaml:5: secret: the environment variable KEY is not set"):
        load(*lines, environment={"TOKEN": "abc", "KEY": ""})


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ([HOOK, "hazards: [wnid]"], ":4: hazards: unknown hazard 'wnid'; did you mean wind?"),
        ([HOOK, "areas: [金沢市, 鳥羽市]"], ":4: areas: unknown area '鳥羽市'"),
        ([HOOK, "areas: []"], ":4: areas: is empty"),
        ([HOOK, "areas:"], ":4: areas: is empty"),
        ([HOOK, "min_level:"], ":4: min_level: is empty; give a value"),
        ([HOOK, "language:"], ":4: language: is empty; give a value"),
        ([HOOK, "min_level: none"], ":4: min_level: unknown level 'none'"),
        ([HOOK, "min-level: warning"], ":4: unknown key 'min-level'; did you mean min_level?"),
        ([HOOK, "modes: [drill]"], ":4: modes: unknown mode 'drill'; use live, replay, test"),
        ([HOOK, "silences: [{from: 2026-09-01T00:00}]"], ":4: until: is missing"),
        ([HOOK, "silences: [{until: 2026-09-01}]"], ":4: until: should be a date and a time"),
        ([HOOK, "silences: {from: 2026-09-02T00:00, until: 2026-09-01T00:00}"], "later than from"),
        ([HOOK, "quiet_hours: {from: 22:00, untl: 06:00}"], "unknown key 'untl'; did you mean until?"),
        ([HOOK, "quiet_hours: {from: 25:00, until: 06:00}"], ":4: from: should be a time of day"),
        ([HOOK, "fallback: {after: 10m}"], ":4: fallback: give exactly one of webhook and notify"),
        ([HOOK, "fallback: {after: 10, notify: json://127.0.0.1}"], "after: should be a time with its unit"),
        ([HOOK, "jma_warnings: true"], "use never, always, where_not_evaluated"),
        ([HOOK, "coverage: maybe"], ":4: coverage: "),
        ([HOOK, "language: fr"], ":4: language: unknown language 'fr'; use ja, en"),
        ([HOOK, "notify: json://127.0.0.1"], ":2: give exactly one of webhook and notify"),
        (["webhook: {url: 'http://127.0.0.1/'}"], ":3: secret: is missing"),
        (["webhook: {url: 'http://127.0.0.1/', secret: ${KEY}}"], "put ${NAME} in quotes"),
        ([HOOK + "\n  - name: port", HOOK], ":4: the name port is taken on line 2"),
    ],
)
def test_a_fault_is_named_with_its_line(load, lines, complaint):
    with pytest.raises(SubscribersError) as caught:
        load(*lines)
    assert complaint in str(caught.value)


@pytest.mark.parametrize(
    "line",
    [
        "webhook: {url: 'ftp://host/HUSH', secret: 'whsec_HUSH!'}",
        "webhook: {url: 'http://host:HUSH/', secret: [{HUSH1: 1}]}",
        "webhook: {url: 'http://host/', secret:whsec_HUSH}",
        "webhook: {url: 'http://host/', HUSH123abc}",
        "webhook: https://host/HUSH",
        "webhook: {url: 'http://host/HUSH, secret: whsec_HUSH}",
        "webhook: {url: 'http://host/', secret: '${whsec_HUSH=}'}",
        "webhook: {url: 'http://host/', secret: '${whsec_HUSH}'}",
        "webhook: {whsec_HUSH: 1, whsec_HUSH: 2}",
        "notify: nosuch://HUSH@host",
        "notify: slack://HUSH",
        "fallback: {notify: 'slack://HUSH', after: 'slack://HUSH'}",
        "notify: *HUSH",
        "notify: !HUSH x",
        "areas: ['slack://HUSH']",
        "hazards: [HUSH123abc]",
    ],
)
def test_no_complaint_quotes_a_secret(load, line, capfd):
    with pytest.raises(SubscribersError) as caught:
        load(line)
    assert "hush" not in (str(caught.value) + "".join(capfd.readouterr())).lower()


def test_a_newer_format_is_refused(file, shipped):
    file.write_text("format: 2\nsubscribers: []\n")
    with pytest.raises(SubscribersError, match="format 2 is newer"):
        load_subscribers(file, shipped)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.text(max_size=12)
    | st.sampled_from(["wind", "${X}", "http://["]),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["url", "secret", "proxy"]), inner)
    ),
    max_leaves=5,
)
KEYS = ["name", "webhook", "notify", "areas", "hazards", "min_level", "modes", "language"]
KEYS += ["coverage", "jma_warnings", "silences", "quiet_hours", "fallback"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow], max_examples=150)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3))
def test_any_entry_is_read_or_refused_with_a_line(file, shipped, changes):
    write_subscribers(file, {"name": "port"} | yaml.safe_load(HOOK) | changes)
    try:
        assert len(load_subscribers(file, shipped, {})) == 1
    except SubscribersError as error:
        assert error.problems and all(origin.startswith(f"{file}:") for origin, _ in error.problems)


def test_the_example_is_valid_with_its_commented_entries_too(file, shipped):
    text = (ROOT / "deploy/examples/subscribers.yaml").read_text()
    file.write_text(text.replace("  # - ", "  - ").replace("  #   ", "    "))
    environment = {
        "PORT_OFFICE_SECRET": SECRET, "SLACK_WEBHOOK_TOKENS": "T000/B000/XXXX", "LINE_CHANNEL_TOKEN": "token",
        "LINE_USER_ID": "U123", "MAIL_PASSWORD": "password",
    }  # fmt: skip
    assert len(load_subscribers(file, shipped, environment)) == 4


def test_an_edit_is_taken_once_at_rest_and_a_bad_one_never(load, file, shipped, caplog):
    first = load(HOOK)
    watched = WatchedSubscribers(file, shipped)
    for spoil in (lambda: file.write_text("subscribers:\n"), file.unlink):
        spoil()
        assert [watched.reread() for _ in range(3)] == [None] * 3
    assert watched.subscribers == first
    assert caplog.text.count("the earlier subscribers stay in force") == 2
    second = load(HOOK, "language: en")
    assert [watched.reread() for _ in range(3)] == [None, second, None]
