"""The hull conditions as questions about another network, whose inputs come in units of 1 / scale.

Serving all its vertices puts hull(D W) inside hull(B U), and serving them strictly puts it in the
interior (the paper's Theorems 3 and 4). When a disturbance touches several nodes, the box [lo, hi] is
larger than hull(D W). The lifted network then treats w as further inputs, which further rows force
to each corner of W.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

import numpy as np

from holdbox.network.integers import Array, exact, magnitude
from holdbox.network.model import Network, dynamics
from holdbox.proof.hull import relaxed
from holdbox.proof.problem import Problem
from holdbox.proof.weights import Refutation, overhang
from holdbox.running.clock import Clock
from holdbox.search.refute.corners import Refuter, refute_one_row
from holdbox.search.solvers.rational import MOST_ENTRIES, relax_exactly

MOST_CORNER_WORK = 30_000  # tableau entries over all corners; about a second in fractions


def needs_lifting(network: Network) -> bool:
    return bool(np.diff(dynamics(network).D.start).max(initial=0) > 1)


def finest_scale(network: Network) -> int:
    """A highly divisible scale that keeps the values within what floating point resolves to a unit."""
    largest = max(
        *(magnitude(ends) for side in (dynamics(network).U, dynamics(network).W) for ends in (side.low, side.high)), 1
    )
    return max(scale for scale in (1, 2, 12, 60, 840, 27_720, 720_720) if scale == 1 or scale * largest < 10**8)


def direction_in(network: Network, refutation: Refutation | None) -> Array | None:
    """The proof's weights on the network's own nodes, if they break the interior condition."""
    n = len(network.nodes)
    y = refutation.weights(n + len(dynamics(network).W)) if refutation else None
    return y[:n] if y is not None and y[:n].any() and overhang(network, y[:n]) >= 0 else None


def corner_inputs(network: Network, interior: bool, clock: Clock) -> list[list[Array]] | Array | None:
    """Decide a hull condition in fractions, corner by corner of W; None when the network is too large for that.

    Gives a direction that breaks it, or rational inputs that reach D w. For the interior they reach n + 1
    points around D w, so near that an integer facet which cuts one off must touch D w itself.
    """
    B, U, (n, m) = dynamics(network).B, dynamics(network).U, dynamics(network).B.shape
    corners = [sorted({values[0], values[-1]}) for values in dynamics(network).W]
    if math.prod(map(len, corners)) * (n * interior + 1) * n * max(m, 1) > MOST_CORNER_WORK or n * m > MOST_ENTRIES:
        return None
    near = Fraction(1, (n + 1) * (B.T.gain + 1) ** n + 1)  # Hadamard's bound on the weights of a tableau row
    ways = [*exact(np.eye(n, dtype=int)), exact([-1] * n)] if interior else [exact([0] * n)]
    found = []
    for corner in itertools.product(*corners):
        found.append(list[Array]())
        for way in ways:
            target = dynamics(network).D.dot(exact(corner)) + way * near
            feasible, answer = relax_exactly(B, U.low, U.high, target, target, clock)
            if not feasible:
                return answer if overhang(network, answer) >= (not interior) else None
            found[-1].append(answer)
    return found


def touching_direction(network: Network, clock: Clock) -> Array | None:
    """Look for a direction that breaks the interior condition, among the likeliest corners."""
    problem = Problem.of(relaxed(network, finest_scale(network), needs_lifting(network))).tightened(1)
    if (y := direction_in(network, refute_one_row(problem))) is not None:
        return y
    refuter = Refuter(problem)
    y = direction_in(network, refuter.at_extremes(clock))
    return direction_in(network, refuter.at_random(clock)) if y is None and len(problem.nodes) <= 100 else y
