"""Downloads JMA's annexes into a folder. A file replaces the old one only once it has been checked."""

import asyncio
import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import aiohttp
from yarl import URL

from criteria.annexes.download_check import check_download, updated_on
from criteria.annexes.folder import TIDE_AREA
from criteria.errors import CriteriaError, Rejection
from criteria.mesh.annex_csv import MAX_FILE_BYTES
from criteria.model import Criteria
from criteria.times import format_time
from streams.poll.config import is_loopback
from streams.poll.cursor import write_synced
from streams.poll.http import FeedError, label, read_body

ANNEXES = ("1_1", "1_2", "1_3", "1_4", "2_1", "2_2", "2_3", "3")
MANIFEST, MANIFEST_FORMAT = "fetched.json", 1
_CONNECT_WITHIN = 10


class Download(NamedTuple):
    """A file to fetch, and the offices that it is for."""

    name: str
    url: URL
    criteria: Criteria


@dataclass(slots=True)
class FetchOutcome:
    """File names by what became of them, and the criteria that the folder now gives, if it loads."""

    replaced: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    failures: list[Rejection] = field(default_factory=list)
    criteria: Criteria | None = None


class _NoAnswerError(ValueError):
    """The server cannot be reached, so its other files are not worth waiting for."""


def address(text: str) -> URL:
    """Raises ValueError unless it is a whole http or https address."""
    url = URL(text)
    if url.scheme not in ("http", "https") or not url.host:
        raise ValueError(f"{text[:80]!r} is not an http or https address")
    return url


def downloads_for(criteria: Criteria, annex_url: str) -> tuple[list[Download], list[Rejection]]:
    """What to fetch for these offices, and the offices whose files have no known name. Raises ValueError."""
    if "{pref}" not in annex_url or "{n}" not in annex_url:
        raise ValueError("the annexes' address needs {pref} and {n}")
    downloads, unnamed = [], []
    for code, office in criteria.items():
        name = re.sub(r" prefecture$|[ -]", "", office.name_en.lower())
        if not re.fullmatch("[a-z]+", name):
            cause = "its table needs office.name_en, as in the names of JMA's files"
            unnamed.append(Rejection(office.name, cause))
            continue
        for number in ANNEXES:
            url = address(annex_url.replace("{pref}", name).replace("{n}", number))
            downloads.append(Download(f"{number}_{name}.csv", url, {code: office}))
    return downloads, unnamed


def fetch_annexes(
    downloads: list[Download], folder: Path, load: Callable[[Path], Criteria], seconds: float
) -> FetchOutcome:
    """`load` gives the criteria with a folder's annexes. Raises OSError if the folder cannot be written."""
    folder.mkdir(parents=True, exist_ok=True)
    outcome, records = FetchOutcome(), _read_manifest(folder)
    # Within the folder, so that each file is put in place by a rename, and no reader sees half of one.
    with TemporaryDirectory(prefix=".fetch-", dir=folder) as scratch:
        staged = Path(scratch)
        fresh = asyncio.run(_download_all(downloads, folder, staged, records, seconds, outcome))
        changed = [name for name in fresh if name not in outcome.unchanged]
        outcome.replaced = _loadable(changed, folder, staged, load, outcome)
        for name in outcome.replaced:
            os.replace(staged / name, folder / name)
        if kept := {name: fresh[name] for name in (*outcome.replaced, *outcome.unchanged)}:
            manifest = {"format": MANIFEST_FORMAT, "files": dict(sorted((records | kept).items()))}
            write_synced(staged / MANIFEST, json.dumps(manifest, indent=2).encode() + b"\n")
            os.replace(staged / MANIFEST, folder / MANIFEST)
    return outcome


def _read_manifest(folder: Path) -> dict[str, dict[str, Any]]:
    """Without a readable one, everything is simply fetched anew."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        files = manifest["files"] if manifest["format"] == MANIFEST_FORMAT else {}
        return {name: dict(record) for name, record in files.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}


def _digest(path: Path) -> str | None:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None


async def _download_all(
    downloads: list[Download],
    folder: Path,
    staged: Path,
    records: dict[str, dict[str, Any]],
    seconds: float,
    outcome: FetchOutcome,
) -> dict[str, dict[str, Any]]:
    """Put each changed and sound file in `staged`. Gives the manifest's new records."""
    fresh = {}
    silent: set[URL] = set()
    for name, url, criteria in downloads:
        record, held = records.get(name, {}), _digest(folder / name)
        known = record if held and (record.get("sha256"), record.get("url")) == (held, label(url)) else {}
        try:
            if url.origin() in silent:
                raise ValueError("not tried, since its server did not answer")
            content, validators = await _get(url, known, seconds)
            digest = held if content is None else hashlib.sha256(content).hexdigest()
            if content is not None:
                write_synced(staged / name, content)
                check_download(staged / name, folder / name, criteria)
                known = {"url": label(url), "sha256": digest, "updated": updated_on(content), **validators}
        except ValueError as error:
            silent |= {url.origin()} if isinstance(error, _NoAnswerError) else set()
            outcome.failures.append(Rejection(name, f"{error}{'; the old file stays' * bool(held)}"))
            continue
        fresh[name] = known | {"fetched": format_time(int(time.time()))}
        if digest == held:
            outcome.unchanged.append(name)
    return fresh


async def _get(url: URL, known: dict[str, Any], seconds: float) -> tuple[bytes | None, dict[str, str]]:
    """The body, or None if it is still the `known` one, and its validators. Raises ValueError."""
    conditions = {"If-None-Match": known.get("etag"), "If-Modified-Since": known.get("last_modified")}
    headers = {"User-Agent": "keiho-fetch"} | {key: str(value) for key, value in conditions.items() if value}
    limits = aiohttp.ClientTimeout(total=seconds, connect=_CONNECT_WITHIN)
    answered = False
    try:
        async with (
            aiohttp.ClientSession(timeout=limits, trust_env=not is_loopback(str(url))) as session,
            session.get(url, headers=headers, allow_redirects=False) as answer,
        ):
            answered = True
            if answer.status == 304 and known:
                return None, {}
            body = await read_body(answer, MAX_FILE_BYTES)
            validators = {"etag": "ETag", "last_modified": "Last-Modified"}
            return body, {k: answer.headers[h] for k, h in validators.items() if h in answer.headers}
    except FeedError as error:
        raise ValueError(str(error)) from None
    except TimeoutError:
        cause, unreachable = "took too long", not answered
    except (aiohttp.ClientError, OSError) as error:
        unreachable = isinstance(error, aiohttp.ClientConnectorError | aiohttp.ClientHttpProxyError)
        cause = "cannot be reached" if unreachable else "gave a broken answer"
        cause += f" ({type(error).__name__})"
    raise (_NoAnswerError if unreachable else ValueError)(f"{label(url)} {cause}")


def _loadable(
    names: list[str], folder: Path, staged: Path, load: Callable[[Path], Criteria], outcome: FetchOutcome
) -> list[str]:
    """Those of the staged files with which the whole folder loads, as one may contradict the user's."""
    trial = staged / "trial"
    trial.mkdir()

    def faults_with(chosen: Iterable[str]) -> list[Rejection]:
        for link in list(trial.iterdir()):
            link.unlink()
        paths = {path.name: path for path in folder.iterdir() if not path.name.startswith(".")}
        for name, path in (paths | {name: staged / name for name in chosen}).items():
            (trial / name).symlink_to(path.absolute())
        try:
            outcome.criteria = load(trial)
        except CriteriaError as error:
            return [Rejection(*(text.replace(str(trial), str(folder)) for text in x)) for x in error.problems]
        return []

    faults = faults_with(names)
    if not faults or faults_with(()):
        outcome.failures += faults  # of a folder that did not load before either
        return names
    taken: list[str] = []
    for name in names:
        if faults := faults_with([*taken, name]):
            outcome.failures.append(
                Rejection(name, f"does not go with the folder's other files: {faults[0]}")
            )
        else:
            taken.append(name)
    return taken


def tide_area_download(criteria: Criteria, url: str) -> list[Download]:
    """One file serves all Japan, so it is checked against every loaded office. Inland ones need none."""
    coastal = any(area.seas for office in criteria.values() for area in office.areas.values())
    return [Download(TIDE_AREA, address(url), criteria)] * coastal
