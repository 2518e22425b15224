"""The parts of certificate.json, as typed records. docs/certificates.md says what each field means."""

from __future__ import annotations

import types
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from holdbox.errors import CertificateError

Pairs = list[tuple[int, int]]
States = Literal["real", "integer"]


@dataclass(frozen=True)
class Range:
    min: int
    max: int
    step: int = 1


Alphabet = Range | list[int | Range]


@dataclass(frozen=True)
class Window:
    periods: int
    min: int | None = None
    max: int | None = None


@dataclass(frozen=True)
class Operations:
    scales: Pairs = field(default_factory=list)
    returned: list[tuple[int, Pairs]] = field(default_factory=list)
    lead_times: Pairs = field(default_factory=list)
    costs: list[tuple[int, str]] = field(default_factory=list)
    resources: list[tuple[str, str]] = field(default_factory=list)
    uses: list[tuple[int, list[tuple[int, str]]]] = field(default_factory=list)
    windows: list[tuple[int, list[Window]]] = field(default_factory=list)
    limits: list[tuple[int, str]] = field(default_factory=list)
    holding_costs: list[tuple[int, str]] = field(default_factory=list)
    locations: list[tuple[str, str, list[int]]] = field(default_factory=list)


@dataclass(frozen=True)
class Network:
    nodes: list[str]
    arcs: list[str]
    disturbances: list[str]
    B: list[Pairs]
    D: list[Pairs]
    U: list[Alphabet]
    W: list[Alphabet]
    operations: Operations | None = None


@dataclass(frozen=True)
class Branch:
    assume: tuple[int, Literal["<=", ">"], int]


@dataclass(frozen=True)
class Closing:
    weights: Pairs


Tree = list[Branch | Closing]


@dataclass(frozen=True)
class Run:
    first: str
    part: str


@dataclass(frozen=True)
class Block:
    nodes: list[int]
    arcs: list[int]
    denominator: int
    slopes: str
    leaves: list[Run]
    push: tuple[list[int], list[int], list[int], list[int]]
    kind: Literal["vertices"] = "vertices"
    values: list[Alphabet] | None = None


@dataclass(frozen=True)
class Lemma:
    signs: int
    room: list[int]
    steps: list[int]
    leaves: list[Run]


@dataclass(frozen=True)
class Nested:
    kind: Literal["nested"]
    nodes: list[int]
    arcs: list[int]
    unit: int
    start: list[int]
    slopes: str
    null: str
    coordinates: int
    total_step: int
    lemmas: list[Lemma]
    push: tuple[list[int], list[int], list[int], list[int]]
    values: list[Alphabet] | None = None


@dataclass(frozen=True)
class Ramp:
    kind: Literal["ramp"]
    nodes: list[int]
    arcs: list[int]
    denominator: int
    offset: list[int]
    segments: Pairs
    slopes: str
    values: list[Alphabet] | None = None


@dataclass(frozen=True)
class Netting:
    kind: Literal["netting"]
    nodes: list[int]
    arcs: list[int]
    owners: list[int]
    box: list[int]
    values: list[Alphabet] | None = None


@dataclass(frozen=True)
class Cut:
    cut: tuple[int, int]


@dataclass(frozen=True)
class Cell:
    input: list[int]


@dataclass(frozen=True)
class Cells:
    kind: Literal["cells"]
    nodes: list[int]
    arcs: list[int]
    box: list[int]
    tree: list[Cut | Cell]
    values: list[Alphabet] | None = None


Rule = Ramp | Netting | Cells | Block | Nested


@dataclass(frozen=True)
class Stage:
    strict: list[int]
    blocks: list[Block | Nested]


@dataclass(frozen=True)
class Law:
    kind: Literal["law"]
    threshold: list[int]
    box: list[int]
    stages: list[Stage]


@dataclass(frozen=True)
class Unserved:
    kind: Literal["unserved"]
    vertex: str
    strictly: bool
    tree: Tree


@dataclass(frozen=True)
class Direction:
    kind: Literal["direction"]
    weights: Pairs


@dataclass(frozen=True)
class Box:
    kind: Literal["box"]
    states: States
    box: list[int]
    blocks: list[Rule]


@dataclass(frozen=True)
class Bound:
    node: int
    size: int
    level: int
    vertex: str
    tree: Tree


@dataclass(frozen=True)
class Floor:
    kind: Literal["floor"]
    states: States
    lower_bound: list[int]
    bounds: list[Bound]


@dataclass(frozen=True)
class Trap:
    node: int
    state: list[int]
    tree: Tree


@dataclass(frozen=True)
class Minimal:
    kind: Literal["minimal"]
    traps: list[Trap]
    other: Box | None = None


@dataclass(frozen=True)
class Storage:
    kind: Literal["storage"]
    states: States
    limits: list[int]
    safety: list[int]
    state: list[int] | None = None
    tree: Tree | None = None


@dataclass(frozen=True)
class Corners:
    kind: Literal["corners"]
    interior: bool
    inputs: list[list[tuple[int, list[int]]]]


@dataclass(frozen=True)
class Relaxed:
    kind: Literal["relaxed"]
    scale: int
    law: Law
    lifted: bool = False


@dataclass(frozen=True)
class Undoing:
    kind: Literal["undoing"]
    least: tuple[int, Pairs]
    changes: list[tuple[int, Pairs]]


@dataclass(frozen=True)
class Calendar:
    low: int
    high: int
    turns: int = 0
    length: int = 1
    phase: int = 0
    shared: bool = False


@dataclass(frozen=True)
class Supply:
    arc: int
    calendar: Calendar
    announces: bool = False
    metered: bool = False


@dataclass(frozen=True)
class Station:
    node: int
    alarm: int
    supplies: list[Supply]


@dataclass(frozen=True)
class Reorder:
    kind: Literal["reorder"]
    start: list[int]
    ceiling: list[int]
    horizon: int
    stations: list[Station]


@dataclass(frozen=True)
class Routes:
    kind: Literal["routes"]
    base: list[tuple[int, int | str]]
    changes: list[list[tuple[int, int | str]]]


@dataclass(frozen=True)
class Steering:
    kind: Literal["steering"]
    scale: int
    whole: bool
    budgets: Pairs
    law: Law


@dataclass(frozen=True)
class Ledger:
    kind: Literal["ledger"]
    start: list[int]
    ceiling: list[int]
    horizon: int
    view: Literal["nodes", "disturbances"]
    books: list[tuple[int | str, int | str]]
    fluid: Routes | Steering
    calendars: list[Calendar]


@dataclass(frozen=True)
class Shortfall:
    kind: Literal["shortfall"]
    weights: Pairs
    prices: Pairs
    cycles: list[list[int]]


@dataclass(frozen=True)
class Room:
    kind: Literal["room"]
    least: list[int]


PlanProof = Reorder | Ledger | Shortfall | Room
Proof = PlanProof | Law | Unserved | Direction | Box | Floor | Minimal | Storage | Corners | Relaxed | Undoing


@dataclass(frozen=True, kw_only=True)
class Claims:
    verdicts: dict[str, Literal["yes", "no"]]
    proofs: list[Proof]
    method: str = ""  # these label the run, and claim nothing
    milliseconds: int = 0
    gave_up: Literal["size", "methods", "not asked"] | None = None


@dataclass(frozen=True, kw_only=True)
class Variant(Claims):
    role: Literal["holding", "failing", "repaired"]
    U: list[Alphabet]
    W: list[Alphabet]
    operations: Operations | None = None


@dataclass(frozen=True)
class Margin:
    vary: Literal["capacity", "demand"]
    condition: Literal["invariant", "strict", "bounded"]
    level: int
    holds_at: int | None
    fails_at: int | None


@dataclass(frozen=True)
class About:
    period: str = ""
    unit: str = ""
    assumptions: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Certificate(Claims):
    format_version: int
    name: str
    answer: Literal["certify", "box", "storage", "hull", "margin", "plan"]
    stopped: Literal["time limit", "interrupted", "budget"] | None
    network: Network
    network_sha256: str
    about: About = field(default_factory=About)
    margin: Margin | None = None
    variants: list[Variant] | None = None


def parsed(kind: Any, data: Any, place: str) -> Any:
    """JSON as the type `kind`, with nothing coerced."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        kind = next((option for option in inner if _has_the_shape(option, data)), inner[0])
        return parsed(kind, data, place)
    if not _has_the_shape(kind, data):
        raise CertificateError(f"the certificate is malformed at {place}: found {data!r:.40}")
    if origin is list:
        plain = int in (inner[0], *get_args(inner[0])) and get_origin(inner[0]) is not tuple
        return [item if plain and type(item) is int else parsed(inner[0], item, place) for item in data]
    if origin is tuple:
        return tuple(
            item if type(item) is int is each else parsed(each, item, place) for each, item in zip(inner, data)
        )
    if origin is dict:
        return {key: parsed(inner[1], item, f"{place}.{key}") for key, item in data.items()}
    if isinstance(data, dict):
        return kind(
            **{key: parsed(each, data[key], f"{place}.{key}") for key, each in _hints(kind).items() if key in data}
        )
    return data


@cache
def _hints(record: Any) -> dict[str, Any]:
    return get_type_hints(record)


@cache
def _required(record: Any) -> list[str]:
    return [f.name for f in fields(record) if f.default is MISSING and f.default_factory is MISSING]


def _has_the_shape(kind: Any, data: Any) -> bool:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return data in inner
    if origin is tuple:
        return type(data) is list and len(data) == len(inner)
    if isinstance(kind, type) and is_dataclass(kind):
        whole = type(data) is dict and all(name in data for name in _required(kind))
        return whole and ("kind" not in data or data["kind"] in get_args(_hints(kind).get("kind")))
    return type(data) is (origin or kind)
