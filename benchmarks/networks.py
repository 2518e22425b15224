"""Seeded networks of the kinds that holdbox is built for. The benchmarks and the tests share them."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array, hstack

import holdbox


def span(low: int, high: int, step: int = 1) -> dict[str, int]:
    return {"min": int(low), "max": int(high), "step": int(step)}


def tight(
    n: int, slack: float = 0.08, per_column: int | None = None, seed: int = 0, starts: int = 25
) -> holdbox.Network:
    """n coupled nodes and 2n arcs, with `slack` more capacity than the hardest corner found needs."""
    random = np.random.default_rng([seed, n])
    B = random.choice([-3, -2, -1, 1, 2, 3], (n, 2 * n))
    if per_column:
        kept = random.random(B.shape).argsort(0).argsort(0) < per_column
        kept[np.arange(2 * n) % n, np.arange(2 * n)] = True
        B *= kept
    radius = random.integers(20_000, 60_000, n)
    half = int(np.ceil(_hardest_corner(B, radius, random, starts) * (1 + slack)))
    W = [span(c - r, c + r) for c, r in zip(B.sum(1) * half, radius)]
    name = f"{'sparse' if per_column else 'dense'}-{n}"
    return holdbox.Network(B, np.eye(n, dtype=int), span(0, 2 * half), W, name=name)


def _hardest_corner(B: np.ndarray, radius: np.ndarray, random: np.random.Generator, starts: int) -> float:
    """The greatest max |u| with B u at a corner, by ascent from random corners."""
    worst = 0.0
    for signs in random.choice([-1, 1], (starts, len(B))):
        for _ in range(20):
            A = np.column_stack([B, -signs * radius / 1e4])
            found = linprog(
                [0] * B.shape[1] + [-1], A_eq=A, b_eq=0 * radius, bounds=[(-1, 1)] * B.shape[1] + [(0, None)]
            )
            worst, facing = max(worst, -1e4 / found.fun), np.where(found.eqlin.marginals > 0, 1, -1)
            if (facing == signs).all():
                break
            signs = facing
    return worst


def chain(n: int, kind: str, spare: int = 0, seed: int = 0) -> holdbox.Network:
    """A "transport" or "assembly" chain of five tiers. With no `spare` it is exactly at its capacity limit."""
    random = np.random.default_rng([seed, n])
    tiers = np.array_split(np.arange(n), 5)
    low = random.integers(50, 150, len(tiers[-1]))
    high = low + random.integers(1, 100, len(low))
    wanted, entries, capacity = np.zeros(n, int), [], []
    wanted[tiers[-1]] = high
    for depth in reversed(range(5)):
        for i in tiers[depth]:
            before = tiers[depth - 1] if depth else []
            nearby = {before[(i + k) % len(before)] for k in (0, 1, random.integers(8))} if depth else set()
            if kind == "assembly":
                arcs = [(sorted(nearby), wanted[i])]
            else:
                shares = random.multinomial(wanted[i], np.full(len(nearby) or 1, 1 / (len(nearby) or 1)))
                arcs = list(zip([[j] for j in sorted(nearby)] or [[]], shares))
            for suppliers, amount in arcs:
                entries += [(1, i, len(capacity))] + [(-1, j, len(capacity)) for j in suppliers]
                wanted[suppliers] += amount
                capacity.append(max(amount + spare, 0))
    value, row, column = zip(*entries)
    D = coo_array((np.ones(len(low), int), (tiers[-1], np.arange(len(low)))), (n, len(low)))
    U, W = [span(0, top) for top in capacity], list(map(span, low, high))
    return holdbox.Network(coo_array((value, (row, column))), D, U, W, name=f"{kind}-{n}")


def plant(n: int, slack: float = 0.2, batches: bool = False, seed: int = 0) -> holdbox.Network:
    """Two recipes a product, by-products and scrap. A law is planted, and capacity is `slack` above its use."""
    random = np.random.default_rng([seed, n])
    raw, columns, makers = n // 4, [], []
    for i in range(n):
        makers.append([len(columns) + k for k in range(1 if i < raw else 2)])
        for _ in makers[-1]:
            column = np.zeros(n, int)
            column[i] = 1
            if i >= raw:
                column[random.choice(max(raw, i * 2 // 3), 2, replace=False)] = -random.integers(1, 3, 2)
                if random.random() < 0.15 and not column[side := random.integers(i)]:
                    column[side] = 1
            columns.append(column)
    B = np.column_stack([*columns, *-np.eye(n, dtype=int)])
    step = random.choice([1, 5, 10, 25], B.shape[1]) if batches else np.ones(B.shape[1], int)
    low = random.integers(300, 2000, n)
    high = low + random.integers(500, 2500, n)
    margin = abs(B) @ step // 2 + 2
    G, base = np.zeros(B.T.shape), np.zeros(B.shape[1])
    swing, level = np.diag(high - low + 2.0 * margin), low - margin * 1.0
    for i in reversed(range(n)):  # what is still wanted of product i is made by its recipes; any surplus is scrapped
        shares = random.dirichlet(np.ones(len(makers[i])))
        scrap, made = np.maximum(-swing[i], 0), np.maximum(swing[i], 0)
        G[len(columns) + i], base[len(columns) + i], wanted = scrap, max(-level[i], 0), max(level[i], 0)
        for j, share in zip(makers[i], shares):
            G[j], base[j] = share * made, share * wanted
            swing, level = swing - np.outer(B[:, j], G[j]), level - B[:, j] * base[j]
    top = (np.ceil((base + G.sum(1)) * (1 + slack) / step) + 1) * step
    U, W = [span(0, *pair) for pair in zip(top, step)], list(map(span, low, high))
    return holdbox.Network(B, np.eye(n, dtype=int), U, W, name=f"plant-{n}")


def coarse(n: int, radius: int, values: tuple[int, ...] = (0, 3, 10, 25, 40), seed: int = 0) -> holdbox.Network:
    """2n arcs with a few uneven values each, and demand `radius` either side of what they give on average."""
    random = np.random.default_rng([seed, n])
    B = random.choice([-3, -2, -1, 1, 2, 3], (n, 2 * n)) * (random.random((n, 2 * n)).argsort(0).argsort(0) < 3)
    B[np.arange(2 * n) % n, np.arange(2 * n)] = random.choice([-3, -2, 2, 3], 2 * n)
    W = [span(c - radius, c + radius) for c in B.sum(1) * (values[0] + values[-1]) // 2]
    return holdbox.Network(B, np.eye(n, dtype=int), list(values), W, name=f"coarse-{n}")


def packed(n: int, kind: str = "packs", spare: int = 0, seed: int = 0) -> holdbox.Network:
    """Five tiers of assembly in "packs" or with a "minimum" order, or of "lanes" in packs, with a choice of two.
    With no `spare` steps, every arc is exactly at the limit that rounding the need up gives it."""
    random = np.random.default_rng([seed, n])
    tiers = np.array_split(np.arange(n), 5)
    low = random.integers(0, 50, len(tiers[-1]))
    high = low + random.integers(1, 100, len(low))
    wanted, entries, U = np.zeros(n, int), [], []
    wanted[tiers[-1]] = high
    for depth in reversed(range(5)):
        for i in tiers[depth]:
            before = tiers[depth - 1] if depth else []
            nearby = sorted({before[(i + k) % len(before)] for k in (0, 1 + random.integers(8))}) if depth else []
            arcs = [(nearby, wanted[i])]
            if kind == "lanes" and len(nearby) == 2:
                arcs = [(nearby[:1], share := random.integers(wanted[i] + 1)), (nearby[1:], wanted[i] - share)]
            for suppliers, amount in arcs:
                step = int(random.choice([1, 6, 10, 12, 25]))
                least = 4 * step if kind == "minimum" else step
                top = max(-(-amount // step) * step, least)
                entries += [(1, i, len(U))] + [(-1, j, len(U)) for j in suppliers]
                wanted[suppliers] += top
                U.append([0, span(least, max(top + spare * step, least), step)])
    value, row, column = zip(*entries)
    D = coo_array((np.ones(len(low), int), (tiers[-1], np.arange(len(low)))), (n, len(low)))
    return holdbox.Network(coo_array((value, (row, column))), D, U, list(map(span, low, high)), name=f"{kind}-{n}")


def supply_chain(n: int, seed: int = 0) -> holdbox.Network:
    """Five tiers of assembly with lead times, packs and minimum orders. A third of the demands come in bursts, the
    middle tier shares a line among every four arcs, and one shop in ten has a dear second source."""
    random = np.random.default_rng([seed, n])
    tiers, low = np.array_split(np.arange(n), 5), random.integers(0, 50, n // 5)
    high = low + random.integers(4, 100, len(low))
    wanted, shops = np.zeros(n, int), tiers[-1][: len(low)]
    wanted[shops], entries, U, costs, uses, lines = high, [], [], [], [], {}
    for depth in reversed(range(5)):
        for i in tiers[depth].tolist():
            before = tiers[depth - 1] if depth else []
            nearby = sorted({before[(i + k) % len(before)] for k in (0, 1 + random.integers(8))}) if depth else []
            wanted[nearby] += wanted[i]
            for cost, suppliers in enumerate([nearby, []] if depth == 4 and i % 10 == 0 else [nearby]):
                step = int(random.choice([1, 6, 10, 12, 25]))
                least = step * int(random.choice([1, 4]))
                top = max(int(wanted[i]) * 3 // 2 + step, least)
                entries += [(1, i, len(U))] + [(-1, j, len(U)) for j in suppliers]
                U.append([0, span(least, top, step)])
                costs.append(9 * cost)
                uses.append({f"line {i // 4}": 0.5} if depth == 2 else None)
                for line in uses[-1] or ():
                    lines[line] = lines.get(line, 0) + int(0.45 * top) + least
    value, row, column = zip(*entries)
    bursts = [{"periods": 7, "max": int(5 * a + 2 * b)} for a, b in zip(low, high)]
    return holdbox.Network(
        coo_array((value, (row, column)), (n, len(U))),
        coo_array((np.ones(len(low), int), (shops, np.arange(len(low)))), (n, len(low))),
        U,
        list(map(span, low, high)),
        name=f"supply-{n}",
        lead_times=random.integers(0, 9, len(U)),
        costs=costs,
        resources=lines,
        uses=uses,
        windows=[[window] * (k % 3 == 0) for k, window in enumerate(bursts)],
    )


def one_line(load: float, seed: int) -> holdbox.Network:
    """From 2 to 10 products whose highest demands take this share of a line. A batch takes 3% to 20% of it."""
    random = np.random.default_rng(seed)
    n = int(random.choice([2, 2, 3, 4, 6, 10]))
    most, weights = random.integers(40, 200, n), random.uniform(0.4, 1.6, n)
    hours = (40 * load * weights / weights.sum() / most).round(4)
    batches = 5 * np.maximum((40 * random.uniform(0.03, 0.2, n) / hours / 5).round(), 1).astype(int)
    U = [[0, span(least * batch, 10_000, batch)] for least, batch in zip(random.choice([1, 1, 2], n), batches)]
    B, uses = np.eye(n, dtype=int), [{"line": each} for each in hours.tolist()]
    return holdbox.Network(B, B, U, list(map(span, most // 2, most)), resources={"line": 40}, uses=uses, lead_times=1)


TWISTS = ("by-product", "by-product and dump", "return lane", "forced return", "second recipe", "split recipe")


def twisted(network: holdbox.Network, twist: str, seed: int = 0) -> holdbox.Network:
    """A chain that is no longer quite one. The change may turn a yes into a no."""
    random, B, U = np.random.default_rng(seed), network.B.tolil(), list(network.U)
    inner = np.flatnonzero((network.B < 0).sum(0))
    j = random.choice(inner[[len(U[k]) > 1 for k in inner]])
    column, top, extra = B[:, [j]].toarray().ravel(), U[j][-1], np.zeros(B.shape[0], int)
    made, used = column.argmax(), column.argmin()
    other = random.choice(np.setdiff1d(np.flatnonzero((network.B < 0).sum(1)), np.flatnonzero(column)))
    if twist.startswith("by-product"):
        B[other, j], extra[other] = 1, -1
        U.append(span(0, top + 6, 6) if "dump" in twist else [0])
    elif "return" in twist:
        extra[used], extra[made] = 1, -1
        U.append(span(0, top // 4 + 5, 5) if twist == "return lane" else [3, 8])
    else:  # the same product from another part; when split, the first recipe loses half its capacity
        extra[:], extra[used], extra[other] = column, 0, -1
        U.append(span(0, top + 10, 10))
        U[j] = [value for value in U[j] if value <= top // 2] if twist == "split recipe" else U[j]
    return holdbox.Network(hstack([B, coo_array(extra[:, None])]), network.D, U, network.W, name=twist)
