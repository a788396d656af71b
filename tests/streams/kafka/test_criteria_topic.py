import json
from dataclasses import replace

from criteria import bundle
from criteria.engine import Office
from criteria.inputs import CriteriaChange, Tick
from criteria.load import SHIPPED_TABLES, load_criteria
from criteria.times import DAY, MINUTE, format_time, parse_time
from streams.kafka.criteria_topic import is_bundle, offer_files, publish_criteria
from streams.messages import parse_message
from tests.kafka_support import read, read_transitions, send, wait_for
from tests.streams.kafka.weather import KIHO_STATION, PAST, changes, ishikawa_with, now, wind
from tests.support import keiho


def ishikawa(folder, warning):
    return {"170000": load_criteria(ishikawa_with(folder, warning))["170000"]}


async def test_a_threshold_changes_under_a_running_worker_and_survives_a_restart(
    kafka, kafka_flags, start_worker, tmp_path
):
    worker = start_worker()
    await send(kafka, kafka.observations, wind(18, now()))
    (advisory,) = await read_transitions(kafka, 1)

    folder = ishikawa_with(tmp_path / "lower", 17)
    result = keiho("criteria", "publish", "--criteria", folder, *kafka_flags)
    assert result.returncode == 0, result.stderr
    _, warning = await read_transitions(kafka, 2)
    assert (warning["level"], warning["reason"]) == ("warning", "criteria_changed")
    assert warning["evidence"]["threshold"] == 17
    assert (
        warning["criteria_version"] == load_criteria(folder)["170000"].version != advisory["criteria_version"]
    )

    assert worker.stop() == 0
    worker = start_worker()
    assert worker.logged("published criteria stay in force")
    await send(kafka, kafka.observations, wind(17, now(), station="56227"))
    assert [level for level, *_ in changes(await read_transitions(kafka, 3), "1720100")] == ["warning"]


async def test_a_bad_table_is_rejected_and_the_old_one_stays(kafka, start_worker, tmp_path):
    start_worker()
    document = json.loads(bundle.dumps(ishikawa(tmp_path, 17)["170000"]))
    await send(
        kafka,
        kafka.criteria,
        document | {"areas": 3},
        document | {"format": 2},
        b"rows: []",
        key=b"170000/draft",
    )
    rejected = await read(kafka, kafka.rejected, until=lambda got: len(got) == 3)
    causes = [json.loads(record.value)["cause"] for record in rejected]
    assert "malformed" in causes[0] and "format 2" in causes[1] and "not JSON" in causes[2]

    await send(kafka, kafka.observations, wind(18, now()))
    assert [level for level, *_ in changes(await read_transitions(kafka, 1))] == ["advisory"]


async def test_a_new_office_can_be_published_to_a_running_worker(kafka, start_worker, tmp_path):
    start_worker()
    table = (SHIPPED_TABLES / "mie-kiho.yaml").read_text(encoding="utf-8")
    for kiho, shingu in {
        "2400": "3000",
        "2456200": "3020700",
        "紀宝町": "新宮市",
        "Kiho Town": "Shingu City",
    }.items():
        table = table.replace(kiho, shingu)
    (tmp_path / "wakayama.yaml").write_text(table.replace(', proxies: ["65276"]', ""), encoding="utf-8")
    await publish_criteria({"300000": load_criteria(tmp_path / "wakayama.yaml")["300000"]}, kafka)
    await send(kafka, kafka.observations, wind(30, now(), KIHO_STATION))
    assert {each["office"] for each in await read_transitions(kafka, 2)} == {"240000", "300000"}


async def test_changed_files_take_effect_after_the_input_that_was_waiting(kafka, start_worker, tmp_path):
    assert start_worker().stop() == 0
    at = now() - 30 * MINUTE
    await send(kafka, kafka.observations, wind(18, at))
    start_worker("--criteria", ishikawa_with(tmp_path / "lower", 17))
    levels = [(level, reason) for level, _, reason in changes(await read_transitions(kafka, 2))]
    assert levels == [("advisory", "observed"), ("warning", "criteria_changed")]


async def test_criteria_wait_for_their_effective_date_across_a_restart(kafka, start_worker, tmp_path):
    worker = start_worker("--tick-interval", 0.5)
    await send(kafka, kafka.observations, wind(18, now()))
    await read_transitions(kafka, 1)
    effective = now() + 8
    await publish_criteria(
        {"170000": bundle.stamped(replace(ishikawa(tmp_path, 17)["170000"], effective=effective))}, kafka
    )
    worker.wait_while_running(lambda: len(worker.logged("took criteria")) == 6, "the new criteria")
    assert worker.stop() == 0
    start_worker("--tick-interval", 0.5)
    assert changes(await read_transitions(kafka, 2))[1] == ("warning", effective, "criteria_changed")


async def test_which_criteria_stand_after_starts_and_publications(kafka, tmp_path):
    editions = {warning: ishikawa(tmp_path, warning) for warning in (16, 17, 18, 19)}

    async def after(action, warning):
        await action(editions[warning], kafka)
        last = [record for record in await read(kafka, kafka.criteria) if is_bundle(record)][-1]
        version = bundle.loads(last.value).version
        return next(
            warning for warning, criteria in editions.items() if criteria["170000"].version == version
        )

    assert await after(publish_criteria, 19) == 19
    assert await after(offer_files, 16) == 19, "a first start keeps what was published before it"
    assert await after(offer_files, 17) == 17, "changed files take effect"
    assert await after(offer_files, 16) == 16, "and so do files that are changed back"
    assert await after(publish_criteria, 18) == 18
    assert await after(offer_files, 16) == 18, "old files do not undo a publication"
    assert await after(offer_files, 17) == 18, "nor do older ones"


async def test_an_upgrade_does_not_undo_a_publication(kafka, tmp_path):
    published = ishikawa(tmp_path, 18)
    await publish_criteria(published, kafka)
    await send(kafka, kafka.criteria, b"{}", key=b"started-with/170000/2026-05-28+of84e9251")
    await offer_files(ishikawa(tmp_path, 16), kafka)
    (only,) = [record for record in await read(kafka, kafka.criteria) if is_bundle(record)]
    assert bundle.loads(only.value).version == published["170000"].version


async def test_criteria_that_wait_for_a_date_are_shown_and_can_be_withdrawn(
    kafka, kafka_flags, start_worker, tmp_path
):
    date = format_time(now() + 2 * DAY)[:10]
    wrong = ishikawa_with(tmp_path / "wrong", 17, effective=date)
    version, metric = load_criteria(wrong)["170000"].version, "keiho_office_criteria_waiting"

    def criteria(*arguments):
        result = keiho("criteria", *arguments, *kafka_flags)
        assert result.returncode == 0, result.stderr
        return result

    def listed():
        rows = [line.split("\t") for line in criteria("list").stdout.splitlines()]
        return [(row[2], row[4]) for row in rows if row[0] == "170000"]

    worker = start_worker()
    criteria("publish", wrong, "--office", "石川県")
    assert f"{version} takes over in 石川県 on {date}" in criteria("publish", "--office", "石川県").stderr
    good = load_criteria()["170000"].version
    assert listed() == [(good, "in force"), (version, "waiting")]
    wait_for(lambda: worker.metric(metric) == parse_time(f"{date}T00:00"), "the metric")

    assert version in criteria("withdraw", "--office", "石川県").stdout
    wait_for(lambda: not worker.metric(metric), "the withdrawal")
    assert worker.stop() == 0
    worker = start_worker()
    assert listed() == [(good, "in force")]
    assert worker.metric("keiho_office_criteria_info") == 5 and not worker.metric(metric)


def test_withdrawn_criteria_do_not_take_over_on_their_date(tmp_path):
    wrong = load_criteria(ishikawa_with(tmp_path, 17, effective="2026-09-02"))["170000"]

    def levels(withdraw):
        office = Office(load_criteria()["170000"])
        office.fold([Tick(PAST), CriteriaChange(PAST, wrong)])
        office.withdraw(wrong.version if withdraw else "another")
        return [each.level for each in office.fold([parse_message(wind(18, PAST + 2 * DAY))])]

    assert (levels(withdraw=False), levels(withdraw=True)) == (["warning"], ["advisory"])
