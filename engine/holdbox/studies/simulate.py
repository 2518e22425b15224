"""`simulate`: the closed loop under seeded or given demand."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing
from fractions import Fraction
from typing import Any

import numpy as np

from holdbox.errors import HoldboxWarning, InputError
from holdbox.network.arguments import by_node, check_choice, suggestion
from holdbox.network.integers import LARGEST, Array, dtype_for, exact, magnitude, shown, whole_number
from holdbox.network.model import Network, dynamics, history
from holdbox.network.wording import counted
from holdbox.proof.law import Law, as_a_law_sees, inputs_for, whole_box, whole_states
from holdbox.results.plan import Plan, rule_of
from holdbox.results.replay import Replay
from holdbox.results.simulation import Simulation
from holdbox.running.clock import Clock
from holdbox.running.progress import Status, on_a_terminal
from holdbox.studies.demands import drawn
from holdbox.studies.replay import replay
from holdbox.studies.stored import answer_from, law_in

DEMANDS = ("random", "extreme", "adversarial")
PATHS, STEPS = 30, 600  # as in the paper
MOST_NUMBERS = 400_000_000  # 3.2 GB
SHORTENED_NUMBERS = 40_000_000  # when the defaults would pass that limit
REPLAYED_NUMBERS = 2_000_000  # by default, a plan is run on fewer paths where there would be more


def simulate(
    law: Law | Plan | Network | str | os.PathLike[str],
    demand: Any = "random",
    *,
    paths: int = PATHS,
    steps: int = STEPS,
    start: Any = None,
    outside: int = 0,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    address: str | None = None,
    progress: bool | None = None,
) -> Simulation | Replay:
    """Run a law, or a plan's rule, in closed loop.

    demand   "random", "extreme" (random ends of the alphabets), "adversarial" (pushes stock towards the
             nearer wall), "history" (of a workbook), or a series that sets the steps: rows of w, or a mapping
             from disturbance to values
    start    one stock for all paths, or a row for each; by default random, up to `outside` beyond the box.
             A plan takes one stock, and its own start by default. Its drawn demand keeps to the windows.

    In place of a law, give a network to certify or a folder to verify, with the other arguments of `certify`.
    A time limit cuts the run short too, with a warning.
    """
    clock = Clock.for_limit(time_limit)
    if isinstance(law, Network | str | os.PathLike):
        found = answer_from(law, workers=workers, address=address, time_limit=time_limit, progress=progress)
        law = found if isinstance(found, Plan) else law_in(found, found.network.name)
    if not isinstance(law, Law | Plan):
        raise InputError(f"expected a law, such as result.law, or a plan; found {shown(law)}")
    for name, value, least in (("paths", paths, 1), ("steps", steps, 1), ("outside", outside, 0), ("seed", seed, 0)):
        if whole_number(value, name) < least:
            raise InputError(f"{name}: must be at least {least}, found {value}")
    network, random = law.network, np.random.default_rng(seed)
    numbers, n = dynamics(network), len(network.nodes)
    B, D, U, W = numbers.B, numbers.D, numbers.U, numbers.W
    if isinstance(demand, str) and demand == "history" and (demand := history(network)) is None:
        raise InputError("demand: only a network that was read from a workbook with sales has a history")
    if isinstance(demand, str):
        check_choice("demand", demand, DEMANDS)
    series = None if isinstance(demand, str) else _series(demand, network)
    if isinstance(law, Plan):
        if outside:
            raise InputError("outside: a plan has no random start; give the stock to start from")
        rule = rule_of(law)
        if (paths, steps) == (PATHS, STEPS):
            paths = min(max(REPLAYED_NUMBERS // (steps * (n + len(U))), 1), paths)
        drawn_paths = [series] if series is not None else [drawn(network, demand, random, steps) for _ in range(paths)]
        return replay(rule, drawn_paths, start, clock)
    if start is not None:
        listed = by_node(start, network.nodes, "start") if isinstance(start, Mapping) else start
        start = np.atleast_2d(whole_states(network, listed))
        paths = len(start) if len(start) != 1 else paths
    steps = steps if series is None else len(series)
    if paths * steps * (n + len(W)) > MOST_NUMBERS:
        fitting = max(SHORTENED_NUMBERS // (n + len(W)), 1)
        asked = paths, steps
        if paths == PATHS and (start is None or len(start) == 1):
            paths = max(fitting // steps, 1)
        if steps == STEPS and series is None and paths == 1:
            steps = min(fitting, steps)
        if asked != (paths, steps):
            run = f"{counted(paths, 'path')} of {counted(steps, 'step')}"
            warnings.warn(f"on a network this large, the run is {run}", HoldboxWarning, stacklevel=2)
    if not 0 < paths * steps * (n + len(W)) <= MOST_NUMBERS:
        raise InputError(f"{paths} paths of {steps} steps are empty, or past the limit of {MOST_NUMBERS:,} numbers")
    floor, box = whole_box(law)
    if start is None:
        shares = exact(random.integers(0, 2**62, (paths, n)))
        start = floor - outside + (box - floor + 2 * outside + 1) * shares // 2**62
    w = _drawn(network, demand, random, (paths, steps, len(W))) if series is None else np.tile(series, (paths, 1, 1))
    most_u, most_w = max(magnitude(U.low), magnitude(U.high)), max(map(magnitude, (w, W.low, W.high)))
    # Every move is a whole number, so only the whole part of the stock changes, and that is followed exactly.
    whole = np.vectorize(math.floor, otypes=[object])(exact(start))
    fraction = np.broadcast_to(np.vectorize(Fraction, otypes=[object])(exact(start)) - whole, (paths, n))
    bound = magnitude(whole) + magnitude(box) + steps * (B.gain * most_u + D.gain * most_w)
    stock: Array = np.empty((steps + 1, paths, n), dtype_for(bound))
    stock[0], fractional = whole, fraction > 0
    adversary = _adversary(law) if series is None and demand == "adversarial" else None
    taken = 0
    with closing(Status("simulate", on_a_terminal() if progress is None else progress)) as status:
        status.describe = lambda: (taken / steps, "")
        while taken < steps and (clock.left() or not taken):
            shipped = stock[taken] + B.dot_each(inputs_for(law, as_a_law_sees(stock[taken], fractional)), most_u)
            if adversary:
                w[:, taken] = adversary(shipped)
            stock[taken + 1] = shipped - D.dot_each(w[:, taken], most_w)
            taken += 1
    if taken < steps:
        warnings.warn(f"the time limit ran out after {taken:,} of {steps:,} steps", HoldboxWarning, stacklevel=2)
    return Simulation(law, stock[: taken + 1].transpose(1, 0, 2), fraction, w[:, :taken])


def _drawn(network: Network, kind: str, random: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    W = dynamics(network).W
    if kind != "random":
        return np.where(random.integers(0, 2, shape, bool), W.high, W.low)
    index = random.integers(0, np.array([len(values) for values in W], np.int64), shape)
    return W.numbered(index)


def _adversary(law: Law) -> Callable[[Array], Array]:
    network, W = law.network, dynamics(law.network).W
    floor, box, lo, hi = (np.array(side, float) for side in (*whole_box(law), *dynamics(network).extremes))
    centre, width, D = (floor + box + lo + hi) / 2, np.maximum(box - floor, 1), dynamics(network).D.scipy(float)
    return lambda shipped: np.where(((shipped.astype(float) - centre) / width**2) @ D > 0, W.low, W.high)


def _series(given: Any, network: Network) -> Array:
    names = network.disturbances
    if hasattr(given, "keys"):
        for name in set(given.keys()) - set(names):
            raise InputError(f"demand: unknown disturbance {shown(name)}{suggestion(name, names)}")
        for name in names:
            if name not in given or np.ndim(given[name]) != 1 or len(given[name]) != len(given[names[0]]):
                raise InputError(f"demand: {shown(name)} needs a series, as long as the others")
        given = list(zip(*(given[name] for name in names)))
    rows = np.array(given, object)
    rows = rows[:, None] if rows.ndim == 1 and len(names) == 1 else rows
    if rows.ndim != 2 or rows.shape[1] != len(names):
        raise InputError(f"demand: expected one of {', '.join(DEMANDS)}, or rows of {len(names)} whole numbers")
    if set(map(type, rows.flat)) == {int} and magnitude(rows) <= LARGEST:
        return rows.astype(np.int64)
    whole = [
        [whole_number(v, f"demand, step {t}, {shown(name)}") for name, v in zip(names, row)]
        for t, row in enumerate(rows)
    ]
    return np.array(whole, np.int64).reshape(rows.shape)
