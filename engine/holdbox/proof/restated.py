"""A law for the paper's form of a network, offered in the user's own nodes, arcs and units."""

from __future__ import annotations

from typing import Any

import numpy as np

from holdbox.network.integers import Array, exact
from holdbox.network.model import Network, in_users_units, operations, plus_signs
from holdbox.proof.law import Law, Stage, VertexLaw, inputs_for, stages_of


class RestatedLaw(Law):
    def __init__(self, network: Network, inner: Law) -> None:
        self.network, self.inner, n = network, inner, len(network.nodes)
        self._whole = inner.floor[:n], inner.box[:n]
        self.floor, self.box = (in_users_units(network, side) for side in self._whole)  # type: ignore[assignment]
        if isinstance(inner, VertexLaw):
            self.threshold, self.L = (in_users_units(network, side[:n]) for side in (inner.threshold, inner.L))
            self.delta = inner.delta
            """In the smallest unit of each node."""

    def _inputs(self, states: Array) -> Array:
        tops = np.array(self.inner.box[states.shape[1] :], object if states.dtype == object else None)
        if isinstance(self.inner, VertexLaw):  # a box may end at the threshold, and only beyond it is minus
            tops = tops + 1
        padded = np.hstack([states, np.tile(tops, (len(states), 1))]) if len(tops) else states
        return inputs_for(self.inner, padded)[:, : len(self.network.arcs)]

    def at_vertex(self, vertex: str) -> Array:
        """An input that serves a vertex such as '+-+', and fits every resource."""
        plus_signs(vertex, len(self.box))
        inner: Any = self.inner
        return exact(inner.at_vertex(vertex.ljust(len(inner.box), "-")))[: len(self.network.arcs)]


def offered(network: Network, law: Any) -> Any:
    return RestatedLaw(network, law) if law is not None and operations(network).features else law


def obeying(network: Network, law: VertexLaw | None) -> VertexLaw | None:
    """A stage of recovery may leave a resource's row out, so with resources only the last stage is kept."""
    if law is None or not operations(network).resources or len(stages := stages_of(law)) == 1:
        return law
    return VertexLaw(law.network, [Stage(stages[-1].strict[:0], stages[-1].blocks)])
