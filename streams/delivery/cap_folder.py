"""A folder of CAP messages with an Atom index, for any web server to publish."""

import re
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from criteria.times import JST
from criteria.transition import Transition
from streams import cap
from streams.delivery.entries import QueuedTransition
from streams.delivery.store import Store

_BATCH = 200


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

    def __init__(self, folder: Path, store: Store, sender: str = cap.SENDER) -> None:
        self._folder, self._store, self._sender = folder, store, sender
        self._mark = f"cap:{folder.resolve()}"

    def _folder_of(self, mode: str) -> Path:
        return self._folder if mode == "live" else self._folder / mode

    def update(self) -> bool:
        """Write some of what is new, and say whether there may be more. Raises OSError."""
        has_index = (self._folder / "index.atom").exists()
        done = (self._store.mark(self._mark) or 0) if has_index else 0
        items = self._store.items(
            "SELECT number FROM transitions WHERE number > ? ORDER BY number LIMIT ?", done, _BATCH
        )
        for item in items:
            self._write_message(item)
        scopes = ({} if has_index else {"live": "live"}) | {
            item.transition.mode: item.scope for item in items
        }
        done = items[-1].number if items else done
        for mode, scope in scopes.items():
            self._write_index(mode, scope, done)
        if scopes:
            self._store.set_mark(self._mark, done)
        return len(items) == _BATCH

    def _write_message(self, item: QueuedTransition) -> None:
        transition = item.transition
        episode = self._store.items(
            "SELECT number FROM transitions WHERE scope = ? AND episode = ?", item.scope, transition.episode
        )
        document = cap.document(transition, (each.transition for each in episode), sender=self._sender)
        _write(self._folder_of(transition.mode) / _file_name(transition), document)

    def _write_index(self, mode: str, scope: str, written: int) -> None:
        in_force = self._store.items("SELECT item FROM latest WHERE scope = ? AND in_force", scope)
        # While catching up, the index runs ahead of the messages, and must not link to one that is missing.
        for item in in_force:
            if item.number > written:
                self._write_message(item)
        transitions = (item.transition for item in in_force)
        feed = cap.index(transitions, _file_name, updated=datetime.now(JST), sender=self._sender)
        _write(self._folder_of(mode) / "index.atom", feed)
