"""What a reader assumed or passed over. Nothing that looks like data goes without a word."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

from holdbox.errors import HoldboxWarning
from holdbox.network.integers import shown
from holdbox.network.wording import printable, some


class Notes(list[str]):
    def warn(self, source: object) -> None:
        for note in dict.fromkeys(self):
            warnings.warn(printable(f"{source}: {note}"), HoldboxWarning, stacklevel=3)

    def once(self, note: str) -> None:
        if note not in self[-20:]:
            self.append(note)

    def ignored(self, what: str, names: Iterable[object]) -> None:
        if listed := [shown(name) for name in names]:
            self.append(f"ignored the {what}{'s' * (len(listed) > 1)} {some(listed, most=20)}")
