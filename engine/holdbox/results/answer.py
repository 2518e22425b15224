"""What every answer can do: explain itself, turn into JSON, and save its certificate."""

from __future__ import annotations

import html
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.about import item_and_location
from holdbox.network.amounts import Amount, as_json
from holdbox.network.integers import Array
from holdbox.network.model import Network, about, dynamics
from holdbox.network.paper import caveats
from holdbox.network.wording import counted, printable
from holdbox.results.sheets import Tab, write_tabs
from holdbox.store.folder import Folder
from holdbox.store.write import publish

Json = dict[str, Any]
LABELS = ("invariant", "strict", "attractive", "bounded", "fits")  # of the lines that give a verdict and its reason
VERDICTS = ("invariant", "strict", "attractive", "suffices", "plain", "interior", "verdict")


class Printed(ABC):
    """Prints as a heading and labelled lines, in a terminal or a notebook."""

    network: Network

    def to_dict(self) -> Json:
        """What `--json` prints."""
        assumed = {"assumptions": list(listed)} if (listed := about(self.network).assumptions) else {}
        return {"format_version": FORMAT_VERSION, "name": self.network.name, **self._fields(), **assumed}

    @abstractmethod
    def _fields(self) -> Json: ...

    @abstractmethod
    def _lines(self) -> list[tuple[str, str]]: ...

    @abstractmethod
    def _sentence(self) -> str:
        """The answer in one plain sentence."""

    def _tabs(self) -> list[Tab]:
        return []

    def write_table(self, path: str | os.PathLike[str]) -> None:
        """Write the whole answer as .xlsx, or as one long table in .csv or .parquet."""
        summary = Tab("Summary", ("What", "Answer"), [("In short", self._sentence()), *labelled_lines(self)])
        assumed = [(line,) for line in about(self.network).assumptions]
        write_tabs([*self._tabs(), summary, *[Tab("Assumptions", ("Assumption",), assumed)] * bool(assumed)], path)

    def _heading(self) -> str:
        network = self.network
        counts = zip(map(len, (network.nodes, network.arcs, network.disturbances)), ("node", "arc", "disturbance"))
        return f"{network.name}: {', '.join(counted(*pair) for pair in counts)}"

    def _every_line(self) -> list[tuple[str, str]]:
        assumed = about(self.network).assumptions
        return [*self._lines(), *(("assumed" * (k == 0), line) for k, line in enumerate(assumed))]

    def __repr__(self) -> str:
        lines = [f"  {label:<12}{text}" for label, text in self._every_line()]
        return "\n".join(map(printable, [self._sentence(), self._heading(), *lines]))

    def _repr_html_(self) -> str:
        def escaped(text: str) -> str:
            # HTML drops the gap between a verdict and its reason, and "no demand can" would say the opposite.
            return re.sub(r"^(yes|no)  +", r"<b>\1</b>: ", html.escape(printable(text)))

        cell = 'style="text-align:left;vertical-align:top"'
        rows = "".join(
            f"<tr><th {cell}>{escaped(a)}</th><td {cell}>{escaped(b)}</td></tr>" for a, b in self._every_line()
        )
        caption = f"<caption {cell}>{escaped(self._sentence())}<br>{escaped(self._heading())}</caption>"
        return f'<table class="holdbox tex2jax_ignore mathjax_ignore">{caption}{rows}</table>'


class Unknown(NamedTuple):
    ran_out: str
    known: str
    advice: str


# By `stopped`, or else by why the search gave up: what ran out, and what to try.
RAN_OUT = {
    "time limit": ("time", "allow more time, or more workers"),
    "interrupted": ("time: the run was interrupted", "run it again"),
    "budget": ("the effort that is spent when no time limit is given", "give a time limit, which will be used"),
    "size": (
        "size: a part has no single law, and is too large to cover",
        "give a time limit, to look for a bad corner",
    ),
    "not asked": ("nothing: it was not asked", "ask for both conditions"),
    None: ("methods: none that applies settles it", ""),
}


class Answer(Printed):
    _kind: ClassVar[str]
    _unverified = False
    stopped: str | None
    """Why the search ended early, if it did: "time limit", "interrupted" or "budget"."""
    _gave_up: str | None = None

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a certificate of everything stated, into a new or empty folder."""
        with Folder(folder, self.network) as opened:
            write_certificate(self, opened)

    @abstractmethod
    def _claims(self, folder: Folder) -> Json: ...

    @abstractmethod
    def _unsettled(self) -> tuple[str, str] | None:
        """If anything is unknown: what is known, and something to try."""

    def _unknown(self) -> Unknown | None:
        if (unsettled := self._unsettled()) is None:
            return None
        ran_out, advice = RAN_OUT.get(self.stopped or self._gave_up, RAN_OUT[None])
        return Unknown(ran_out, unsettled[0], "; or ".join(filter(None, [advice, unsettled[1]])))

    def to_dict(self) -> Json:
        unknown = self._unknown()
        notes = self._caveats()
        return super().to_dict() | {"unknown": unknown and unknown._asdict()} | ({"notes": notes} if notes else {})

    def _caveats(self) -> list[str]:
        verdicts = (getattr(self, name, None) for name in VERDICTS)
        return caveats(self.network, refused="no" in verdicts)

    def _stop_lines(self) -> list[tuple[str, str]]:
        lines = [("stopped", self.stopped)] if self.stopped else []
        lines += zip(("ran out", "known", "try"), self._unknown() or ())
        lines += [("note", caveat) for caveat in self._caveats()]
        return lines + ([("unverified", "the leaves of its law were taken on trust")] if self._unverified else [])


def write_certificate(answer: Answer, folder: Folder) -> None:
    """Into a folder that is already open."""
    claims = {"answer": answer._kind, "stopped": answer.stopped} | claims_of(answer, folder)
    publish(folder, answer.network, claims, finished=answer.stopped is None)


def mark_unverified(answer: Answer) -> None:
    answer._unverified = True


def claims_of(answer: Answer, folder: Folder) -> Json:
    return answer._claims(folder)


def sentence_of(printed: Printed) -> str:
    return printed._sentence()


def labelled_lines(printed: Printed) -> list[tuple[str, str]]:
    """For tables and pages, which drop the gap between a verdict and its reason."""
    return [
        (label, re.sub(r"^(yes|no|unknown) +(?=\S)", r"\1: ", text) if label in LABELS else text)
        for label, text in printed._lines()
    ]


def tabs_of(printed: Printed) -> list[Tab]:
    return printed._tabs()


def as_numbers(by_node: Iterable[Amount] | None) -> list[int | float] | None:
    return None if by_node is None else list(map(as_json, by_node))


def named_weights(network: Network, y: Array | None) -> dict[str, int] | None:
    return None if y is None else {name: int(weight) for name, weight in zip(network.nodes, y) if weight}


def is_unsettled(answer: Answer) -> bool:
    return answer._unsettled() is not None


def unit_of_all(network: Network) -> str:
    """For a total over all nodes. The network's unit is that of what is sold, and a component has its own."""
    items = [item_and_location(node)[0] for node in network.nodes]
    sold = {items[i] for i in dynamics(network).D.row.tolist()}
    return (sold.issuperset(items) and about(network).unit) or "units"
