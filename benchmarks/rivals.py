"""Other ways to decide the strict condition. They take plain lists, and know nothing of holdbox.

OR-Tools and highspy each carry their own HiGHS, so each rival runs in a process of its own.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np


class Plain(NamedTuple):
    """Every input is a whole number from 0 to `top`."""

    B: list[list[int]]
    lo: list[int]
    hi: list[int]
    top: int


class Timing(NamedTuple):
    seconds: float  # for the whole cube
    extrapolated: bool


class PaperMethod:
    """An LP for each vertex, rounded and checked. Vertices come in Gray order, so each solve starts one row away."""

    def __init__(self, B: list[list[int]]) -> None:
        import highspy

        self.B, self.optimal = np.array(B), highspy.HighsModelStatus.kOptimal
        self.epsilon = abs(self.B).sum(1) / 2 + 1  # enough that rounding cannot undo a row
        self.lp = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
            self.lp.setOptionValue(option, value)
        self.arcs = np.arange(self.B.shape[1], dtype=np.int32)
        self.lp.addVars(len(self.arcs), 0.0 * self.arcs, 0.0 * self.arcs)
        for row in self.B:
            self.lp.addRow(-np.inf, np.inf, np.count_nonzero(row), self.arcs[row != 0], 1.0 * row[row != 0])

    def served(self, lo: list[int], hi: list[int], top: int) -> Iterator[bool]:
        n, m = self.B.shape
        sign, need = np.full(n, -1), np.array(lo)
        self.lp.changeColsBounds(m, self.arcs, np.zeros(m), np.full(m, float(top)))
        for i in range(n):
            self.lp.changeRowBounds(i, -np.inf, lo[i] - self.epsilon[i])
        for step in range(1 << n):
            if step:
                i = (step & -step).bit_length() - 1
                sign[i], need[i] = -sign[i], hi[i] + lo[i] - need[i]
                self.lp.changeRowBounds(i, *sorted((need[i] + sign[i] * self.epsilon[i], sign[i] * np.inf)))
            self.lp.run()
            solved = self.lp.getModelStatus() == self.optimal
            yield solved and (sign * (self.B @ np.rint(self.lp.getSolution().col_value) - need) > 0).all()


def paper(network: Plain, budget: float) -> Timing:
    return _sampled(PaperMethod(network.B).served(*network[1:]), len(network.B), budget)


def paper_walk(
    B: list[list[int]], demands: list[tuple[list[int], list[int]]], capacities: list[int]
) -> tuple[float, list[bool]]:
    """One warm LP walks the boundary: more demand never needs less capacity. A point stops at its first bad vertex."""
    method, began = PaperMethod(B), time.perf_counter()
    verdicts, first_served = [], 0
    for lo, hi in demands:
        while first_served < len(capacities) and not all(method.served(lo, hi, capacities[first_served])):
            first_served += 1
        verdicts += [k >= first_served for k in range(len(capacities))]
    return time.perf_counter() - began, verdicts


def cp_sat(network: Plain, budget: float) -> Timing:
    from ortools.sat.python import cp_model

    def served() -> Iterator[bool]:
        random, solver = np.random.default_rng(0), cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, budget
        for vertex in random.permutation(1 << min(len(network.B), 16)).tolist():
            model, vertex = cp_model.CpModel(), vertex | int(random.integers(1 << 40)) << 16
            u = [model.new_int_var(0, network.top, "") for _ in network.B[0]]
            for i, row in enumerate(network.B):
                push = cp_model.LinearExpr.weighted_sum(u, row)
                model.add(push > network.hi[i] if vertex >> i & 1 else push < network.lo[i])
            yield solver.solve(model) != cp_model.INFEASIBLE  # a time-out makes the estimate too kind, never too harsh

    return _sampled(served(), len(network.B), budget)


def z3_formula(network: Plain, budget: float) -> Timing | None:
    """Is there a vertex that every input fails? None when the budget runs out."""
    import z3

    began, solver = time.perf_counter(), z3.SolverFor("LIA")
    solver.set(timeout=round(1000 * budget))
    u, plus = z3.IntVector("u", len(network.B[0])), z3.BoolVector("plus", len(network.B))
    pushes = [z3.Sum([a * v for a, v in zip(row, u) if a]) for row in network.B]
    serves = [z3.If(sign, y > hi, y < lo) for sign, y, lo, hi in zip(plus, pushes, network.lo, network.hi)]
    solver.add(z3.ForAll(u, z3.Not(z3.And(*serves, *(z3.And(v >= 0, v <= network.top) for v in u)))))
    found = solver.check()
    assert found != z3.sat, "Z3 found an unserved vertex"
    return Timing(time.perf_counter() - began, False) if found == z3.unsat else None


def one_program(network: Plain, solver_name: str, budget: float) -> Timing | None:
    """Are there row weights that some vertex cannot meet? It decides only the relaxed condition, in floats.

    A binary chooses each weight's sign. With inputs that are centred on demand, negating the weights changes nothing,
    so the first sign is fixed. None when the budget runs out.
    """
    from ortools.linear_solver import pywraplp

    began, solver = time.perf_counter(), pywraplp.Solver.CreateSolver(solver_name)
    solver.SuppressOutput()
    solver.SetNumThreads(1)
    solver.SetTimeLimit(round(1000 * budget))
    B, lo, hi = np.array(network.B), np.array(network.lo) / network.top, np.array(network.hi) / network.top
    plus, minus = ([solver.NumVar(0, 1, "") for _ in B] for _ in range(2))
    signs = [solver.BoolVar("") for _ in B]
    for up, down, sign in zip(plus, minus, signs):
        solver.Add(up <= sign)
        solver.Add(down <= 1 - sign)
    if np.allclose(lo + hi, B.sum(1)):
        solver.Add(signs[0] == 1)
    reach = [solver.NumVar(0, solver.infinity(), "") for _ in B.T]
    for most, column in zip(reach, B.T.tolist()):
        solver.Add(most >= sum(a * (up - down) for a, up, down in zip(column, plus, minus) if a))
    solver.Add(sum(plus) + sum(minus) == 1)
    solver.Add(sum(h * up - g * down for h, g, up, down in zip(hi.tolist(), lo.tolist(), plus, minus)) >= sum(reach))
    status = solver.Solve()
    assert status not in (solver.OPTIMAL, solver.FEASIBLE), "the program found an unserved vertex"
    return Timing(time.perf_counter() - began, False) if status == solver.INFEASIBLE else None


def _sampled(outcomes: Iterator[bool], n: int, budget: float) -> Timing:
    began, count = time.perf_counter(), 0
    for served in outcomes:
        assert served, "a vertex was not served"
        count += 1
        if time.perf_counter() - began > budget:
            break
    return Timing((time.perf_counter() - began) * 2**n / count, count < 2**n)
