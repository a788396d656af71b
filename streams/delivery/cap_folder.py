"""A folder of CAP messages with an Atom index, for any web server to publish."""

import math
import re
import time
from collections.abc import Callable, Mapping
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

from criteria.times import JST
from criteria.transition import Transition
from streams import cap
from streams.delivery.entries import QueuedTransition
from streams.delivery.store import Store
from streams.footprints import Footprint

_BATCH = 200
_RENEWAL_CHECK = 600  # seconds


def _file_name(transition: Transition) -> str:
    safe = re.fullmatch(r"[\w-]{1,100}", transition.id, re.ASCII)
    return f"{transition.id if safe else sha256(transition.id.encode()).hexdigest()}.xml"


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content)
    draft.replace(path)


class CapFolder:
    """Writes the queue's transitions as CAP files. Replays and drills have subfolders and indexes apart."""

    def __init__(
        self,
        folder: Path,
        store: Store,
        sender: str = cap.SENDER,
        footprints: Mapping[str, Footprint] | None = None,
        board: str | None = None,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._folder, self._store, self._sender, self._clock = folder, store, sender, clock
        self._footprints, self._board = footprints or {}, board
        self._mark = f"cap:{folder.resolve()}"
        self._renewed_at = -math.inf

    def _folder_of(self, mode: str) -> Path:
        return self._folder if mode == "live" else self._folder / mode

    def update(self) -> bool:
        """Write some of what is new, and say whether there may be more. Raises OSError."""
        has_index = (self._folder / "index.atom").exists()
        done = (self._store.mark(self._mark) or 0) if has_index else 0
        items = self._store.items(
            "SELECT number FROM transitions WHERE number > ? ORDER BY number LIMIT ?", done, _BATCH
        )
        transitions = [item for item in items if isinstance(item.event, Transition)]
        for item in transitions:
            self._write_message(item)
        renewing = self._clock() - self._renewed_at >= _RENEWAL_CHECK
        scopes = {"live": "live"} if renewing or not has_index else {}
        scopes |= {item.event.mode: item.scope for item in transitions}
        done = items[-1].number if items else done
        for mode, scope in scopes.items():
            self._write_index(mode, scope, done)
        if renewing:
            self._renewed_at = self._clock()
        if items or scopes:
            self._store.set_mark(self._mark, done)
        return len(items) == _BATCH

    def _write_message(self, item: QueuedTransition, renewal: int = 0) -> None:
        transition = item.transition
        episode = self._store.items(
            "SELECT number FROM transitions WHERE scope = ? AND episode = ?", item.scope, transition.episode
        )
        document = cap.document(
            transition, (each.transition for each in episode), sender=self._sender, renewal=renewal,
            web=self._board and f"{self._board.rstrip('/')}/areas/{quote(transition.area, safe='')}",
            footprint=self._footprints.get(transition.area),
        )  # fmt: skip
        _write(self._path_of(transition, renewal), document)

    def _path_of(self, transition: Transition, renewal: int) -> Path:
        return self._folder_of(transition.mode) / _file_name(cap.renewed(transition, renewal))

    def _write_index(self, mode: str, scope: str, written: int) -> None:
        in_force = self._store.items("SELECT item FROM latest WHERE scope = ? AND in_force", scope)
        now = datetime.fromtimestamp(self._clock(), JST)
        for item in in_force:
            renewal = cap.current_renewal(item.transition, now)
            # The index must not link to a missing message, though it runs ahead while catching up.
            if item.number > written or not self._path_of(item.transition, renewal).exists():
                self._write_message(item, renewal)
        feed = cap.index((item.transition for item in in_force), _file_name, updated=now, sender=self._sender)
        _write(self._folder_of(mode) / "index.atom", feed)
