"""Plans, judged from the definitions alone: by playing them against demand, and by exact linear algebra.

Networks here are plain data in the named form. Nothing is shared with holdbox but the reader and the plan itself.
"""

import copy
import itertools
import json
import random
from collections import defaultdict
from fractions import Fraction
from operator import le

from holdbox import formats
from holdbox.formats.notes import Notes


def network_of(data):
    return formats.parse(json.dumps(data).encode(), "network.json", None, Notes())


def exact(number):
    return Fraction(str(number))


def lane(top=30, low=4, high=10, lead=2, windows=(), **values):
    arc = {"name": "buy", "produces": {"shelf": 1}, "values": {"min": 0, "max": top, **values}, "lead_time": lead}
    sales = {"name": "sales", "consumes": {"shelf": 1}, "values": {"min": low, "max": high}, "windows": list(windows)}
    return {"nodes": ["shelf"], "arcs": [arc], "disturbances": [sales]}


def two_products(capacity=10, **more):
    """Runs of 6 or more on one line, from one bought part. Fractions fit a line of 5, and whole runs take turns."""
    runs = {"values": [0, {"min": 6, "max": 10}], "consumes": {"part": 0.5}, "uses": {"line": 1}, "lead_time": 1}
    arcs = [{"name": f"make {name}", "produces": {name: 1}, **runs} for name in "ab"]
    arcs.append({"name": "buy", "produces": {"part": 1}, "values": {"min": 0, "max": 12, "step": 4}, "lead_time": 2})
    sales = [{"name": f"sell {name}", "consumes": {name: 1}, "values": {"min": 1, "max": 4}} for name in "ab"]
    sales[0]["windows"] = [{"periods": 2, "min": 2, "max": 6}]
    line = [{"name": "line", "capacity": capacity}]
    return {"nodes": ["a", "b", "part"], "resources": line, "arcs": arcs, "disturbances": sales} | more


def by_product():
    """Making one thing makes another, which has a demand of its own and can be dumped."""
    arcs = [
        {"name": "crack", "produces": {"a": 1, "b": 1.5}, "values": {"min": 0, "max": 8, "step": 2}, "lead_time": 1},
        {"name": "dump", "consumes": {"b": 1}, "values": {"min": 0, "max": 12}},
    ]
    arcs[0]["uses"], sales = {"plant": 1}, [{"name": "sell a", "consumes": {"a": 1}, "values": {"min": 2, "max": 5}}]
    sales.append({"name": "sell b", "consumes": {"b": 1}, "values": {"min": 0, "max": 2}})
    return {"nodes": ["a", "b"], "resources": [{"name": "plant", "capacity": 9}], "arcs": arcs, "disturbances": sales}


def values_of(spec):
    pieces = spec if isinstance(spec, list) else [spec]
    ranges = (range(p["min"], p["max"] + 1, p.get("step", 1)) if isinstance(p, dict) else [p] for p in pieces)
    return sorted(set(itertools.chain(*ranges)))


def random_data(seed, tangled=False):
    """A small supply chain. A tangled one also has by-products, loops, arcs that cannot rest and shared demand."""
    chance = random.Random(seed)
    nodes = [f"n{i}" for i in range(chance.randint(1, 3 if tangled else 4))]
    arcs, demands = [], []

    def amount():
        return chance.choice([1, 1, 1, 1, 2, 0.5, 1.5])

    for i, node in enumerate(nodes):
        for _ in range(chance.choice([1, 1, 2])):
            step, top = chance.choice([1, 1, 2, 3, 5]), chance.randint(3, 9) * (len(nodes) - i)
            least = step * chance.choice([1, 1, 2, 3])
            arc = {"produces": {node: amount()}, "values": [0, {"min": least, "max": max(top, least), "step": step}]}
            arc["consumes"] = {other: amount() for other in nodes[:i] if chance.random() < 0.5}
            arcs.append(arc | {"lead_time": chance.choice([0, 0, 1, 2, 3]), "cost": chance.randint(0, 3)})
    for _ in range(chance.randint(1, 3) * tangled):
        a, b = chance.choice(nodes), chance.choice(nodes)
        twist = chance.choice([{"consumes": {a: 1}}] * 2 + [{"consumes": {a: 1}, "produces": {b: amount()}}])
        values = chance.choice([[0, 4, 9], {"min": 0, "max": 8}, {"min": 0, "max": 8}, [1, 3], {"min": -3, "max": 3}])
        arcs.append(twist | {"values": values, "lead_time": chance.choice([0, 0, 1, 2])})
        chance.choice(arcs).setdefault("produces", {}).setdefault(b, amount())
    for node in chance.sample(nodes, chance.randint(1, min(len(nodes), 2))):
        low, periods = chance.choice([-2, 0, 0, 0, 1, 2]), chance.randint(2, 4)
        high = max(low, 0) + chance.randint(1, 4)
        demand = {"consumes": {node: amount()}, "values": {"min": low, "max": high}}
        if low < 0 or chance.random() < 0.5:
            steady = chance.randint(max(low, 0), high) * periods
            ends = {"min": steady - chance.randint(0, 2) * (low >= 0), "max": steady + chance.randint(0, 3)}
            demand["windows"] = [{"periods": periods, **ends}]
        if tangled and chance.random() < 0.4:
            demand.setdefault(chance.choice(["consumes", "produces"]), {})[chance.choice(nodes)] = 1
        demands.append(demand)
    data = {"nodes": nodes, "arcs": arcs, "disturbances": demands}
    if chance.random() < 0.4:
        data["resources"] = [{"name": "line", "capacity": chance.randint(6, 24)}]
        for arc in arcs:
            if chance.random() < 0.6 and values_of(arc["values"])[0] >= 0:
                arc["uses"] = {"line": amount()}
    for k, flow in enumerate(arcs + demands):
        flow["name"] = f"f{k}"
    return data


class Demand:
    """Every past of one disturbance that can go on for ever."""

    def __init__(self, disturbance):
        self.values, windows = values_of(disturbance["values"]), disturbance.get("windows", [])
        longest = max((window["periods"] for window in windows), default=1)
        stretches = {
            run
            for run in itertools.product(self.values, repeat=longest)
            if all(
                w.get("min", -(10**9)) <= sum(run[t : t + w["periods"]]) <= w.get("max", 10**9)
                for w in windows
                for t in range(longest - w["periods"] + 1)
            )
        }
        while stuck := {run for run in stretches if not any((*run[1:], v) in stretches for v in self.values)}:
            stretches -= stuck
        self.following = defaultdict(set)
        for run in stretches:
            for t in range(longest):
                self.following[run[:t]].add(run[t])
        self.memory = longest - 1

    def choices(self, past):
        return sorted(self.following[past])

    def after(self, past, value):
        return (*past, value)[-self.memory :] if self.memory else ()


class World:
    """Stock, goods on the way and the past of each demand."""

    def __init__(self, data, start):
        names = [node["name"] if isinstance(node, dict) else node for node in data["nodes"]]
        self.data, self.stock = data, dict(zip(names, map(Fraction, start)))
        self.period, self.open_orders, self.pasts = 0, (), ((),) * len(data["disturbances"])
        self.demands = [Demand(disturbance) for disturbance in data["disturbances"]]

    def copy(self):
        twin = copy.copy(self)
        twin.stock = dict(self.stock)
        return twin

    def _move(self, flow, side, amount):
        for node, each in flow.get(side, {}).items():
            self.stock[node] += amount * exact(each)

    def ship(self, amounts):
        arcs = self.data["arcs"]
        for resource in self.data.get("resources", ()):
            load = sum(exact(arc.get("uses", {}).get(resource["name"], 0)) * u for arc, u in zip(arcs, amounts))
            assert load <= exact(resource["capacity"])
        for j, (arc, u) in enumerate(zip(arcs, amounts, strict=True)):
            assert u in values_of(arc["values"])
            self._move(arc, "consumes", -u)
            self.open_orders += ((j, u, arc.get("lead_time", 0)),) * bool(u)
        for j, u, due in self.open_orders:
            self._move(arcs[j], "produces", u * (due == 0))
        self.open_orders = tuple((j, u, due - 1) for j, u, due in self.open_orders if due)

    def sell(self, values):
        for disturbance, w in zip(self.data["disturbances"], values):
            self._move(disturbance, "consumes", -w)
            self._move(disturbance, "produces", w)
        self.pasts = tuple(demand.after(*pair) for demand, *pair in zip(self.demands, self.pasts, values))
        self.period += 1

    def choices(self):
        return [demand.choices(past) for demand, past in zip(self.demands, self.pasts)]

    def check(self, plan):
        early = self.period <= max(arc.get("lead_time", 0) for arc in self.data["arcs"])
        for held, start, ceiling in zip(self.stock.values(), plan.start, plan.ceiling):
            assert 0 <= held <= (max(start, ceiling) if early else ceiling), (self.period, self.stock)


def play(data, plan, seed, periods=80):
    """Each demand keeps to one end, or to chance, for a spell. Returns the orders."""
    chance, world, order, orders = random.Random(seed), World(data, plan.start), plan.controller(), []
    wishes, change = [max] * len(world.demands), chance.choice([0.03, 0.15, 0.5])
    for _ in range(periods):
        orders.append(order(list(world.stock.values())))
        world.ship(orders[-1])
        wishes = [chance.choice([min, max, chance.choice]) if chance.random() < change else wish for wish in wishes]
        world.sell([wish(choices) for wish, choices in zip(wishes, world.choices())])
        world.check(plan)
    return orders


def explore(data, plan, wheel, most_states):
    """Every state that a rule with no ledger can reach, if its turns repeat after `wheel` periods.

    Returns the most that was on hand in all, or None if there are too many states.
    """
    names, settled = [arc["name"] for arc in data["arcs"]], max(arc.get("lead_time", 0) for arc in data["arcs"]) + 1
    waiting, seen, most = [World(data, plan.start)], set(), 0
    while waiting and len(seen) < most_states:
        world = waiting.pop()
        open_orders = [(names[j], u, due) for j, u, due in world.open_orders]
        orders = plan.orders(world.stock, open_orders, period=world.period)
        assert not orders.outside and not orders.cut
        world.ship(list(orders.amounts.values()))
        for values in itertools.product(*world.choices()):
            (following := world.copy()).sell(values)
            following.check(plan)
            most = max(most, sum(following.stock.values()) * (following.period >= settled))
            time = min(following.period, settled), following.period % wheel
            if (state := (*following.stock.values(), following.open_orders, following.pasts, time)) not in seen:
                seen.add(state)
                waiting.append(following)
    return None if waiting else most


def _net(flow, nodes):
    return [exact(flow.get("produces", {}).get(x, 0)) - exact(flow.get("consumes", {}).get(x, 0)) for x in nodes]


def is_bounded(data):
    """Whether some mixture of the admissible inputs meets each corner of the demand that can last.

    It is exact for demands on a range with at most one window.
    """
    nodes, resources = data["nodes"], data.get("resources", [])
    capacities, reached = [2 * exact(r["capacity"]) for r in resources], {(0,) * (len(nodes) + len(resources))}
    for arc in data["arcs"]:  # in halves, which makes every amount whole
        uses, values = [exact(arc.get("uses", {}).get(r["name"], 0)) for r in resources], values_of(arc["values"])
        column, values = [int(2 * a) for a in _net(arc, nodes) + uses], values if any(uses) else {values[0], values[-1]}
        reached = {tuple(x + a * u for x, a in zip(point, column)) for point in reached for u in values}
        reached = _thinned({p for p in reached if all(map(le, p[len(nodes) :], capacities))}, len(nodes))
    pushes, rates = sorted(_thinned({point[: len(nodes)] for point in reached}, len(nodes))), []
    for disturbance in data["disturbances"]:
        low, *_, high = values_of(disturbance["values"]) * 2
        for w in disturbance.get("windows", ()):
            low, high = max(low, Fraction(w["min"], w["periods"])), min(high, Fraction(w["max"], w["periods"]))
        rates.append((low, high))
    columns = [_net(disturbance, nodes) for disturbance in data["disturbances"]]
    corners = (
        [-2 * sum(a * w for a, w in zip(row, corner)) for row in zip(*columns)] for corner in itertools.product(*rates)
    )
    return all(_in_hull(pushes, corner) for corner in corners)


def _thinned(points, axes):
    """Without those that lie between two others along an axis."""
    for i in range(axes):
        lines = defaultdict(list)
        for point in points:
            lines[point[:i] + point[i + 1 :]].append(point)
        points = {end(line) for line in lines.values() for end in (min, max)}
    return points


def _in_hull(points, target):
    """The first phase of the simplex method, in fractions and by Bland's rule."""
    rows = [[Fraction(p[i] - target[i]) for p in points] + [Fraction(0)] for i in range(len(target))]
    rows.append([Fraction(1)] * (len(points) + 1))
    basis, gains = [len(points) + r for r in range(len(rows))], [sum(column) for column in zip(*rows)]
    while (enters := next((k for k, gain in enumerate(gains[:-1]) if gain > 0), None)) is not None and gains[-1]:
        *_, r = min((row[-1] / row[enters], basis[r], r) for r, row in enumerate(rows) if row[enters] > 0)
        pivot, basis[r] = [value / rows[r][enters] for value in rows[r]], enters
        *rows, gains = ([a - row[enters] * b for a, b in zip(row, pivot)] for row in (*rows, gains))
        rows[r] = pivot
    return gains[-1] == 0


def needs_a_law():
    """Lots so coarse, on a line so full, that the cheapest fixed routes do not fit it."""
    arcs = [
        {"produces": {"x": 1}, "values": [0, 5], "lead_time": 1, "cost": 2, "uses": {"line": 1}},
        {"produces": {"x": 1}, "values": [0, 2], "cost": 3, "uses": {"line": 1}},
        {"consumes": {"x": 1}, "values": {"min": 0, "max": 8}, "lead_time": 2},
        {"consumes": {"x": 1}, "produces": {"x": 1.5}, "values": [1, 3], "lead_time": 1, "uses": {"line": 2}},
        {"consumes": {"x": 1}, "values": {"min": 0, "max": 8}, "uses": {"line": 1}},
    ]
    sales = [{"name": "sales", "consumes": {"x": 1}, "values": {"min": 1, "max": 5}}]
    named = [arc | {"name": f"arc {j}"} for j, arc in enumerate(arcs)]
    return {"nodes": ["x"], "resources": [{"name": "line", "capacity": 10}], "arcs": named, "disturbances": sales}


def with_everything():
    data = two_products(period="week", unit="cases", assumptions=["nothing spoils"])
    data["nodes"] = [{"name": "a", "limit": 20.5, "holding_cost": 2.25}, "b", {"name": "part", "holding_cost": 0.1}]
    data["arcs"][2]["cost"] = 1.125
    return data | {"locations": [{"name": "shed", "limit": 60, "nodes": ["b", "part"]}]}
