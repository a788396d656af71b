"""`keiho serve`: the live board, the JSON API and the CAP feed."""

import os
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from criteria.parsing.text import decode
from criteria.times import MINUTE
from streams.cli.flags import option, refuse
from streams.cli.flags.criteria import AnnexesDir, CriteriaDir, load_or_exit
from streams.cli.flags.kafka import with_kafka, with_service
from streams.kafka.settings import KafkaSettings
from streams.service import Service, ServiceOptions, run_service

MAX_TOKEN = 512
_option = partial(option, prefix="KEIHO_SERVE_")


class Shown(StrEnum):
    """The modes that a board can show."""

    LIVE = "live"
    REPLAY = "replay"
    TEST = "test"


def _token(given: str | None, file: Path | None) -> str | None:
    if file and given is not None:
        refuse("give --token or --token-file, not both")
    if file:
        try:
            with file.open("rb") as stream:
                given = decode(stream.read(8 * MAX_TOKEN))
        except (OSError, ValueError) as error:
            refuse(f"{file}: {getattr(error, 'strerror', error)}")
    if given is None:
        # A secret that failed to reach its variable must not leave the board open.
        if os.environ.get("KEIHO_SERVE_TOKEN") == "":
            refuse("KEIHO_SERVE_TOKEN is set but empty; unset it to serve with no token")
        return None
    token = given.strip()
    if not (0 < len(token) <= MAX_TOKEN and token.isascii() and token.isprintable()):
        refuse(f"{file or '--token'}: a token is 1 to {MAX_TOKEN} printable ASCII characters, on one line")
    return token


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
    except ValueError as error:
        refuse(f"--public-url: {error}")
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or not url.isprintable():
        refuse("--public-url is an http or https address with no query, such as https://example.org/keiho")


@with_kafka
@with_service
def command(
    kafka: KafkaSettings,
    service: ServiceOptions,
    host: Annotated[str, _option("host", "The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, _option("port", "The port; 0 takes any that is free.", min=0, max=65535)] = 8080,
    mode: Annotated[Shown, _option("mode", "What to show. Modes never mix; test is drills.")] = Shown.LIVE,
    run: Annotated[str | None, _option("run", "With --mode replay: which. Default: the newest.")] = None,
    boundaries: Annotated[
        list[Path] | None,
        _option("boundaries", "GeoJSON of municipalities, or a folder of it, for a map. May be repeated."),
    ] = None,
    token: Annotated[
        str | None, _option("token", "Require this token. Prefer the variable: others can see flags.")
    ] = None,
    token_file: Annotated[Path | None, _option("token-file", "Require the token in this file.")] = None,
    public_url: Annotated[
        str | None, _option("public-url", "The address behind a proxy, for the CAP feed's links.", "URL")
    ] = None,
    silent_after: Annotated[
        int, _option("silent-after", "Show as unknown what no worker has reported so long.", "MINUTES", min=1)
    ] = 15,
    criteria: CriteriaDir = None,
    annexes: AnnexesDir = None,
) -> None:
    """Serve the live board, a JSON API with server-sent events, and the CAP feed."""
    from streams.footprints import footprints
    from streams.web.board import Board
    from streams.web.boundaries import BoundaryError, read_boundaries
    from streams.web.live import serve
    from streams.web.maps import draw_maps, outlines_of
    from streams.web.server import BoardServer, ListenError

    if run and mode != Shown.REPLAY:
        refuse("--run needs --mode replay")
    if public_url:
        _check_url(public_url)
    secret = _token(token, token_file)
    tables = load_or_exit(criteria, annexes)
    try:
        shapes = read_boundaries(boundaries or ())
        maps = draw_maps(shapes, tables)
    except BoundaryError as error:
        refuse(error)
    if boundaries and not maps:
        refuse("--boundaries: no feature has the code of a municipality in the loaded tables")
    site = BoardServer(host, port, secret, public_url, maps, footprints(tables, outlines_of(shapes, tables)))

    async def main(running: Service) -> None:
        board = Board(tables, mode.value, silent_after=silent_after * MINUTE)
        try:
            await serve(running, board, site, kafka, run)
        except ListenError as error:
            refuse(error)

    run_service("serve", main, service)
