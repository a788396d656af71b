"""`keiho demo`."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated

from criteria.transition import Transition
from streams.cli.flags import option, refuse
from streams.cli.output.printer import OutputFormat, Printer
from streams.demo import storm
from streams.demo.weather import WAJIMA
from streams.messages import encode
from streams.replay.run import replay
from streams.report.request import Request, ReviewError

_LABEL = "SYNTHETIC: a made-up typhoon over Ishikawa, with illustrative annexes. None of this happened."
_option = partial(option, prefix="KEIHO_DEMO_")


def command(
    form: Annotated[OutputFormat, _option("format", "How transitions are written.")] = OutputFormat.table,
    everywhere: Annotated[
        bool, _option("all", "List every municipality in the table, not 輪島市 alone.")
    ] = False,
    report: Annotated[Path | None, _option("report", "Write the storm's report.", "FILE.html")] = None,
    save: Annotated[
        Path | None, _option("save", "Write the storm and its annexes, to replay or copy from.", "DIR")
    ] = None,
    serve: Annotated[bool, _option("serve", "Play the storm on the board.")] = False,
    host: Annotated[str, _option("host", "With --serve: the address to listen on.")] = "127.0.0.1",
    port: Annotated[int, _option("port", "With --serve: the port.", min=0, max=65535)] = 8080,
    speed: Annotated[float, _option("speed", "With --serve: times as fast as real time.", min=1)] = 1800,
    boundaries: Annotated[
        list[Path] | None, _option("boundaries", "With --serve: GeoJSON of municipalities, for a map.")
    ] = None,
) -> None:
    """Replay a synthetic typhoon. Needs no broker and no data."""
    for_people = form == OutputFormat.table and not serve
    remarks = sys.stdout if for_people else sys.stderr
    print(_LABEL, file=remarks)
    if save:
        _save(save)
    transitions = _replay(report) if report or not serve else []
    if not serve:
        printer = Printer(form)
        for transition in transitions:
            if everywhere or not for_people or transition.area == WAJIMA:
                printer.write(transition)
        printer.close()
    if for_people:
        _sum_up(transitions, everywhere)
    if report:
        print(f"Report: {report.resolve()}", file=remarks)
    if serve:
        _serve(host, port, speed, boundaries or [])


def _replay(report: Path | None) -> list[Transition]:
    if report is None:
        return list(replay(storm.demo_records(), storm.demo_criteria()))
    from streams.report.review import replay_and_report

    try:
        request = Request(report=report, title=storm.TITLE, synthetic=True)
        return replay_and_report(storm.demo_records(), storm.demo_criteria(), request)
    except ReviewError as error:
        refuse(error)


def _sum_up(transitions: list[Transition], everywhere: bool) -> None:
    print("\nThe tables' lead times, at 輪島市:")
    for each in transitions:
        if each.area == WAJIMA and each.issuance_lead_hours and each.action in ("issued", "upgraded"):
            print(
                f"  {each.time:%m-%d %H:%M}  {each.name_en:<38} {each.lead_hours:>2g} h ahead"
                f" (the table asks for {each.issuance_lead_hours})"
            )
    count = f"\n{len(transitions)} transitions in {len({each.area for each in transitions})} municipalities."
    print(count if everywhere else f"{count} --all lists them; --serve plays them on the board.")


def _save(directory: Path) -> None:
    try:
        storm.write_annexes(directory / "annexes")
        (directory / "storm.jsonl").write_bytes(
            b"".join(encode(record) + b"\n" for record in storm.demo_records())
        )
    except OSError as error:
        refuse(f"--save {directory}: {error.strerror}")
    print(f"Saved. Try: keiho replay {directory}/storm.jsonl --annexes {directory}/annexes", file=sys.stderr)


def _serve(host: str, port: int, speed: float, boundaries: list[Path]) -> None:
    from streams.web.boundaries import BoundaryError
    from streams.web.playback import play_on_board
    from streams.web.server import ListenError

    records, criteria = storm.demo_records(), storm.demo_criteria()
    try:
        play_on_board(
            records, criteria, host=host, port=port, speed=speed, title=storm.TITLE, boundaries=boundaries
        )
    except (ListenError, BoundaryError) as error:
        refuse(error)
