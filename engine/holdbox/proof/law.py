"""Control laws: the input for a given stock."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from holdbox.errors import CertificateError, InputError
from holdbox.network.arguments import by_node
from holdbox.network.integers import Array, exact, magnitude, narrowed
from holdbox.network.model import Network, dynamics, operations, plus_signs
from holdbox.proof.block import Block, joined
from holdbox.proof.problem import from_other_arcs
from holdbox.proof.push import Push


class Law(ABC):
    """Call it with a stock to get an input: a vector for a vector, a row for each row of a matrix,
    or a mapping by arc name for a mapping by node name. It keeps stock between `floor` and `box`."""

    network: Network
    floor: tuple[int, ...]
    box: tuple[int, ...]
    _whole: tuple[tuple[int, ...], tuple[int, ...]] | None = None  # both in the whole units of the rows, if others

    def __call__(self, x: Any) -> Any:
        if isinstance(x, Mapping):
            return dict(zip(self.network.arcs, self(by_node(x, self.network.nodes, "stock")).tolist()))
        states = whole_states(self.network, x)
        inputs = self._inputs(np.atleast_2d(states))
        return inputs[0] if states.ndim == 1 else inputs

    @abstractmethod
    def _inputs(self, states: Array) -> Array: ...


def checked_states(x: Any, n: int) -> Array:
    """Stock as an array that compares exactly with any integer."""
    try:
        states = np.asarray(x)
        rough = states.astype(float) if states.dtype.kind in "fO" else None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"stock: expected rows of {n} numbers") from None
    if states.dtype.kind not in "iufO" or states.ndim not in (1, 2) or states.shape[-1] != n:
        raise InputError(f"stock: expected {n} numbers, or rows of {n}; found shape {states.shape} of {states.dtype}")
    if rough is not None and not np.isfinite(rough).all():
        raise InputError("stock: every value must be a finite number")
    if states.dtype.kind == "f":
        return rough if abs(states).max(initial=0) < 2**53 else np.array(x, object)  # type: ignore[return-value]
    return exact(states) if states.dtype == np.uint64 else states


def whole_states(network: Network, x: Any) -> Array:
    """`checked_states`, in the whole units of the rows."""
    states, scales = checked_states(x, len(network.nodes)), operations(network).scales
    if not scales:
        return states
    spelt = np.vectorize(lambda value: Fraction(str(value)), otypes=[object])(states)
    return np.asarray(spelt * exact([scales.get(i, 1) for i in range(len(network.nodes))]))


def whole_box(law: Law) -> tuple[Array, Array]:
    """The floor and the box, in the whole units of the rows."""
    floor, box = law._whole or (law.floor, law.box)
    return exact(floor), exact(box)


class Moves(NamedTuple):
    """What one step can do to each of the nodes that a stage serves."""

    nodes: Array
    rise: Array  # the largest
    fall: Array
    least: Array  # the smallest move towards the threshold


@dataclass(eq=False)
class Stage:
    """Inputs that serve every vertex on the blocks' nodes, and strictly on some. Other arcs rest at their least."""

    strict: Array
    blocks: list[Block]

    def inputs(self, network: Network, plus: Array) -> Array:
        u = dynamics(network).U.low[None].repeat(len(plus), 0)
        for block in self.blocks:
            u[:, block.arcs] = block.inputs(plus[:, block.nodes])
        return u

    def moves(self, network: Network) -> Moves:
        numbers = dynamics(network)
        nodes = np.concatenate([block.nodes for block in self.blocks])
        push = Push.side_by_side([block.push for block in self.blocks])
        if len(self.blocks) > 1 or len(self.blocks[0].arcs) < len(network.arcs):
            least, most = from_other_arcs(numbers.B, numbers.U, self.blocks)
            push = push.widened(least[nodes], most[nodes])
        lo, hi = numbers.lo[nodes], numbers.hi[nodes]
        least = np.minimum(push.least_at_plus - hi, lo - push.most_at_minus)
        return Moves(nodes, rise=push.most_at_plus - lo, fall=hi - push.least_at_minus, least=least)


class VertexLaw(Law):
    """The paper's law: apply the input of the vertex with plus where stock is at most `threshold`.

    A law of several stages brings their groups of nodes into the box one after another: it follows
    the first stage whose group is outside, and the last stage once all are in.
    """

    def __init__(self, network: Network, stages: list[Stage]) -> None:
        self.network, self._stages = network, stages
        rise, fall = np.zeros((2, len(network.nodes)), object)
        least = []
        for stage in stages:
            moves = stage.moves(network)
            rise[moves.nodes] = np.maximum(rise[moves.nodes], moves.rise)
            fall[moves.nodes] = np.maximum(fall[moves.nodes], moves.fall)
            least.append(moves.least.min())
        self.threshold: tuple[int, ...] = tuple(fall)
        self.floor, self.box = (0,) * len(fall), tuple(fall + rise)
        self.L: tuple[int, ...] = tuple(np.maximum(rise, fall))
        """The paper's L: a bound on how far each node moves in one step."""
        self.delta: int = least[0] if len(stages) == 1 else 0
        """The paper's Delta: every node moves at least this far towards its threshold."""

    def at_vertex(self, vertex: str) -> Array:
        """An input that serves a vertex such as '+-+'."""
        return self._stages[-1].inputs(self.network, plus_signs(vertex, len(self.box))[None])[0]

    @cached_property
    def _limits(self) -> tuple[Array, Array]:
        return narrowed(exact(self.threshold)), narrowed(exact(self.box))

    def _inputs(self, states: Array) -> Array:
        threshold, box = self._limits
        plus = states <= threshold
        if len(self._stages) == 1:
            return self._stages[0].inputs(self.network, plus)
        outside, waiting = (states < 0) | (states > box), np.ones(len(states), bool)
        u = np.empty((len(states), len(self.network.arcs)), np.int64)
        for stage in self._stages:
            now = waiting if stage is self._stages[-1] else waiting & outside[:, stage.strict].any(1)
            if now.any():
                u[now] = stage.inputs(self.network, plus[now])
            waiting = waiting & ~now
        return u


def stages_of(law: VertexLaw) -> list[Stage]:
    return law._stages


def one_stage_law(network: Network, blocks: list[Block], strictly: bool) -> VertexLaw:
    every_node = np.arange(len(network.nodes))
    return VertexLaw(network, [Stage(strict=every_node if strictly else every_node[:0], blocks=joined(blocks))])


def inputs_for(law: Law, states: Array) -> Array:
    """`law(states)` for rows that are known to be well formed."""
    return law._inputs(states)


def floored(states: Array) -> Array:
    if states.dtype.kind == "O":
        return np.vectorize(math.floor, otypes=[object])(states)
    return np.floor(states).astype(np.int64) if states.dtype.kind == "f" else states


def as_a_law_sees(whole: Array, fractional: Array) -> Array:
    """A law compares stock with integers, so a half stands exactly for any fraction."""
    if not fractional.any():
        return whole
    if magnitude(whole) < 2**52:
        return whole.astype(float) + fractional / 2
    return exact(whole) + exact(fractional.astype(int)) * Fraction(1, 2)


def screened_inputs(law: Law, x: Any) -> Array:
    """`law(x)` for rows of stock, each checked against the network itself, whatever is known of the law."""
    numbers, states = dynamics(law.network), whole_states(law.network, x)
    u, (floor, box) = inputs_for(law, states), whole_box(law)
    push = exact(numbers.B.dot_each(u))
    inside = ((floor <= states) & (states <= box)).all(1)
    held = ((floor + numbers.hi - push <= states) & (states <= box + numbers.lo - push)).all(1)
    sound = (numbers.U.at_most(u) == u).all(1)
    if isinstance(law, VertexLaw) and len(stages_of(law)) == 1:  # it serves the vertex of any stock, inside or not
        sound &= np.where(states <= exact(law.threshold), push >= numbers.hi, push <= numbers.lo).all(1)
    stated = operations(law.network)
    for r, (_, capacity) in enumerate(stated.resources):
        rates = exact([stated.uses.get(j, {}).get(r, 0) for j in range(u.shape[1])])
        if (overloading := np.flatnonzero((exact(u) @ rates > capacity) & ~inside)).size:
            raise InputError(f"stock {overloading[0] + 1} is outside the box, where this law may overload a resource")
        sound &= exact(u) @ rates <= capacity
    for k in np.flatnonzero(~sound | (inside & ~held)):
        raise CertificateError(f"the law's input for stock {k + 1} does not hold it, so the certificate is wrong")
    return u
