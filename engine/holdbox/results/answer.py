"""What every answer can do: explain itself, turn into JSON, and save its certificate."""

from __future__ import annotations

import html
import os
import re
from abc import ABC, abstractmethod
from typing import Any, ClassVar

from holdbox.network.integers import Array
from holdbox.network.model import Network
from holdbox.proof.folder import Folder
from holdbox.proof.tables import FORMAT_VERSION
from holdbox.proof.write import publish
from holdbox.results.wording import counted, printable

Json = dict[str, Any]


class Printed(ABC):
    """Prints as a heading and labelled lines, in a terminal or a notebook."""

    network: Network

    def to_dict(self) -> Json:
        """What `--json` prints."""
        return {"format_version": FORMAT_VERSION, "name": self.network.name, **self._fields()}

    @abstractmethod
    def _fields(self) -> Json: ...

    @abstractmethod
    def _lines(self) -> list[tuple[str, str]]: ...

    def _heading(self) -> str:
        network = self.network
        counts = zip(map(len, (network.nodes, network.arcs, network.disturbances)), ("node", "arc", "disturbance"))
        return f"{network.name}: {', '.join(counted(*pair) for pair in counts)}"

    def __repr__(self) -> str:
        lines = [f"  {label:<12}{text}" for label, text in self._lines()]
        return "\n".join(map(printable, [self._heading(), *lines]))

    def _repr_html_(self) -> str:
        def escaped(text: str) -> str:
            # HTML drops the gap between a verdict and its reason, and "no demand can" would say the opposite.
            return re.sub(r"^(yes|no)  +", r"<b>\1</b>: ", html.escape(printable(text)))

        cell = 'style="text-align:left;vertical-align:top"'
        rows = "".join(f"<tr><th {cell}>{escaped(a)}</th><td {cell}>{escaped(b)}</td></tr>" for a, b in self._lines())
        caption = f"<caption {cell}>{escaped(self._heading())}</caption>"
        return f'<table class="holdbox tex2jax_ignore mathjax_ignore">{caption}{rows}</table>'


class Answer(Printed):
    _kind: ClassVar[str]
    stopped: str | None
    """Why the search ended early, if it did: "time limit" or "interrupted"."""

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a certificate of everything stated, into a new or empty folder."""
        with Folder(folder, self.network) as opened:
            self._publish(opened)

    def _publish(self, folder: Folder) -> None:
        claims = {"answer": self._kind, "stopped": self.stopped} | self._claims(folder)
        publish(folder, self.network, claims, finished=self.stopped is None)

    @abstractmethod
    def _claims(self, folder: Folder) -> Json: ...

    def _stop_lines(self) -> list[tuple[str, str]]:
        return [("stopped", self.stopped)] if self.stopped else []


def named_weights(network: Network, y: Array | None) -> dict[str, int] | None:
    return None if y is None else {name: int(weight) for name, weight in zip(network.nodes, y) if weight}
