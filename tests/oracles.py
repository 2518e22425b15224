"""Brute force, written from the paper's definitions in plain Python integers. It shares no code with holdbox."""

import itertools
import random

import holdbox


def images(matrix, alphabets):
    """The set M A^m."""
    found = {(0,) * matrix.shape[0]}
    for column, values in zip(matrix.toarray().T.tolist(), alphabets):
        found = {tuple(y + a * v for y, a in zip(point, column)) for point in found for v in values}
    return found


def vertices(n):
    return ["".join(signs) for signs in itertools.product("+-", repeat=n)]


def unserved(network, strict):
    """Every vertex at which no input has the right sign against every disturbance."""
    demands, served = images(network.D, network.W), set()
    for push in images(network.B, network.U):
        moves = [[y - w[i] for w in demands] for i, y in enumerate(push)]
        sides = ["+" * (min(move) >= strict) + "-" * (max(move) <= -strict) for move in moves]
        served.update(map("".join, itertools.product(*sides)))
    return set(vertices(len(network.nodes))) - served


def verdict(network, strict):
    return "no" if unserved(network, strict) else "yes"


def push(network, u):
    assert all(int(value) in values for value, values in zip(u, network.U, strict=True))
    total, B = [0] * len(network.nodes), network.B.tocoo()
    for i, j, a in zip(B.row.tolist(), B.col.tolist(), B.data.tolist()):
        total[i] += a * int(u[j])
    return total


def extremes(network):
    ends = [
        [sorted((a * values[0], a * values[-1])) for a, values in zip(row, network.W)]
        for row in network.D.toarray().tolist()
    ]
    return [sum(pair[0] for pair in row) for row in ends], [sum(pair[1] for pair in row) for row in ends]


def assert_serves(law, strict, samples=40):
    network, n, chance = law.network, len(law.box), random.Random(0)
    chosen = (
        vertices(n) if n <= 6 else ["+" * n, "-" * n, *("".join(chance.choices("+-", k=n)) for _ in range(samples))]
    )
    ends = extremes(network)
    for vertex in chosen:
        for sign, y, lo, hi in zip(vertex, push(network, law.at_vertex(vertex)), *ends):
            assert y >= hi + strict if sign == "+" else y <= lo - strict


def assert_holds(law, fractions=(0,), samples=60):
    """Stock in the law's box stays there, whatever the demand."""
    chance, ends = random.Random(0), extremes(law.network)
    for _ in range(samples):
        x = [
            min(chance.choice([a, b, chance.randint(a, b)]) + chance.choice(fractions), b)
            for a, b in zip(law.floor, law.box)
        ]
        for level, y, lo, hi, floor, top in zip(x, push(law.network, law(x)), *ends, law.floor, law.box):
            assert floor <= level + y - hi and level + y - lo <= top


def box_is_invariant(network, box, parts=1):
    """Definition 1, on stock in steps of 1 / parts. Halves tell the real case from the integer one."""
    demands, pushes = images(network.D, network.W), images(network.B, network.U)
    moves = [
        [(min(y - w[i] for w in demands), max(y - w[i] for w in demands)) for i, y in enumerate(p)] for p in pushes
    ]
    return all(
        any(
            all(x + parts * a >= 0 and x + parts * b <= parts * top for x, (a, b), top in zip(state, move, box))
            for move in moves
        )
        for state in itertools.product(*(range(parts * top + 1) for top in box))
    )


def random_network(seed, most_nodes=4, scale=1, spread=8):
    """Small, with uneven, stepped and fixed alphabets, zero rows and zero or repeated columns."""
    chance = random.Random(seed)
    n = chance.randint(1, most_nodes)
    m, p = chance.randint(n, n + 3), chance.randint(0, 3)
    columns = [[chance.choice([-3, -2, -1, 0, 0, 1, 1, 2]) for _ in range(n)] for _ in range(m)]
    if chance.random() < 0.2:
        columns[0] = columns[-1]

    def values():
        if scale == 1 and chance.random() < 0.35:
            return range(
                chance.randint(-spread // 2, 0), chance.randint(1, spread // 2 + 1), chance.choice([1, 1, 2, 3])
            )
        drawn = chance.sample(range(-spread, spread + 1), chance.choice([1, 2, 3, 4, 4]))
        return [v * scale + (chance.randint(-1, 1) if scale > 1 else 0) for v in drawn]

    D = [[chance.choice([-1, 0, 0, 1]) for _ in range(p)] for _ in range(n)]
    W = [[v * scale for v in chance.sample(range(-2, 3), chance.randint(1, 2))] for _ in range(p)]
    return holdbox.Network([list(row) for row in zip(*columns)], D, [values() for _ in range(m)], W)


def hull_verdicts(network):
    """Plain and interior, for up to three nodes. Every facet of hull(B U), flat or not, has a normal that is
    perpendicular to n - 1 of the arcs and the axes."""
    n = len(network.nodes)
    sides = network.B.toarray().T.tolist() + [[int(i == k) for i in range(n)] for k in range(n)]
    if n == 3:
        pairs = itertools.combinations(sides, 2)
        normals = [[a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)] for a, b in pairs]
    else:
        normals = {1: [[1]], 2: [[-side[-1], side[0]] for side in sides]}[n]

    def reach(matrix, alphabets, y):
        pulls = (sum(a * b for a, b in zip(column, y)) for column in matrix.toarray().T.tolist())
        return sum(max(pull * values[0], pull * values[-1]) for pull, values in zip(pulls, alphabets))

    ways = [[sign * a for a in y] for y in normals if any(y) for sign in (1, -1)]
    past = max(reach(network.D, network.W, y) - reach(network.B, network.U, y) for y in ways)
    return "yes" if past <= 0 else "no", "yes" if past < 0 else "no"


def random_chain(seed, most_nodes=4):
    """Small, with packs and minimum orders, and now and then a second lane, a by-product, a return or a dump."""
    chance = random.Random(seed)
    n, columns, U = chance.randint(2, most_nodes), [], []

    def arc(entries):
        step, least = chance.choice([1, 2, 3]), chance.randint(1, 3)
        columns.append([entries.get(i, 0) for i in range(n)])
        U.append([0, *range(least * step, (least + chance.randint(1, 4)) * step, step)])

    for i in [*range(n), *chance.sample(range(n), chance.randint(0, 1))]:
        used = {k: -chance.choice([1, 1, 1, 2]) for k in chance.sample(range(i), chance.randint(min(i, 1), min(i, 2)))}
        side = {chance.randrange(n): 1} if chance.random() < 0.15 else {}
        arc(side | used | {i: chance.choice([1, 1, 2])})
    for _ in range(chance.randint(0, 2)):
        arc({chance.randrange(n): -1})
    if chance.random() < 0.2:
        arc({0: 1, n - 1: -1})
    W = [sorted({low := chance.choice([-1, 0, 0, 1]), low + chance.randint(0, 2)}) for _ in range(2)]
    D = [[int(i == n - 1), int(i == n - 2)] for i in range(n)]
    return holdbox.Network([list(row) for row in zip(*columns)], D, U, W)
