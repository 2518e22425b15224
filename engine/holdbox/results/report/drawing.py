"""A network laid out in tiers, from supply on the left to demand on the right."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

import numpy as np

from holdbox.network.model import Network, dynamics

MOST_NODES = 5_000
MOST_LINKS = 15_000
MOST_ENDS = 40  # on each side of one arc, which is drawn as a link for each pair
SWEEPS = 3

Pair = tuple[int, int]


class Node(NamedTuple):
    place: int  # in the network
    tier: int
    height: float  # from 0 to 1
    faces_demand: bool
    is_marked: bool
    arcs: list[int]  # those that bring it something


class Link(NamedTuple):
    tail: int  # among the nodes drawn
    head: int
    is_marked: bool


class Drawing(NamedTuple):
    nodes: list[Node]
    links: list[Link]
    is_a_sample: bool


def laid_out(network: Network, marked_nodes: Collection[str], marked_arcs: Collection[str]) -> Drawing:
    n, marked = len(network.nodes), {i for i, name in enumerate(network.nodes) if name in marked_nodes}
    links, into, is_cut = dict[Pair, bool](), defaultdict[int, list[int]](list), False
    for j, (name, column) in enumerate(zip(network.arcs, dynamics(network).B.columns())):
        tails, heads = ([i for i, value in column if value * sign > 0] for sign in (-1, 1))
        is_cut |= max(len(tails), len(heads)) > MOST_ENDS
        for head in heads:
            into[head].append(j)
        if name in marked_arcs and not (tails and heads):  # it has no link to mark
            marked.update(heads or tails)
        for pair in ((tail, head) for tail in tails[:MOST_ENDS] for head in heads[:MOST_ENDS]):
            links[pair] = links.get(pair, False) or name in marked_arcs
    chosen = _chosen(n, links, marked)
    index = {i: k for k, i in enumerate(chosen)}
    drawn = [Link(index[a], index[b], is_marked) for (a, b), is_marked in links.items() if a in index and b in index]
    drawn = sorted(drawn, key=lambda link: link.is_marked)[-MOST_LINKS:]
    tiers, disturbed = _tiers(len(chosen), drawn), set(dynamics(network).D.row.tolist())
    nodes = [
        Node(i, tier, round(height, 5), i in disturbed, i in marked, into[i])
        for i, tier, height in zip(chosen, tiers, _heights(tiers, drawn))
    ]
    return Drawing(nodes, drawn, is_cut or len(drawn) < len(links) or len(chosen) < n)


def _chosen(n: int, links: dict[Pair, bool], marked: set[int]) -> list[int]:
    """Of a very large network, what lies nearest to the marks."""
    if n <= MOST_NODES:
        return list(range(n))
    near = defaultdict(list)
    for a, b in links:
        near[a].append(b)
        near[b].append(a)
    found = dict.fromkeys([*marked, *(i for pair, is_marked in links.items() if is_marked for i in pair)])
    waiting, others = deque(found), iter(range(n))
    while len(found) < MOST_NODES:
        new = [i for i in (near[waiting.popleft()] if waiting else [next(others)]) if i not in found]
        found |= dict.fromkeys(new)
        waiting += new
    return sorted(islice(found, MOST_NODES))


def _tiers(n: int, links: list[Link]) -> list[int]:
    """Longest distance from a source; a cycle is cut at its node with the fewest links still unplaced."""
    after, waiting, tier, placed = defaultdict(list), np.zeros(n), [0] * n, set[int]()
    for tail, head, _ in links:
        after[tail].append(head)
        waiting[head] += 1
    sources = np.flatnonzero(waiting == 0).tolist()
    ready = deque(sources)
    while len(placed) < n:
        placed.add(i := ready.popleft() if ready else int(waiting.argmin()))
        waiting[i] = np.inf
        for head in (head for head in after[i] if head not in placed):
            tier[head], waiting[head] = max(tier[head], tier[i] + 1), waiting[head] - 1
            if waiting[head] == 0:
                ready.append(head)
    for i in sources:  # next to its first user
        tier[i] = min((tier[head] for head in after[i]), default=1) - 1
    return tier


def _heights(tiers: list[int], links: list[Link]) -> list[float]:
    """Each tier is put in the order of its neighbours' mean heights, which keeps links from crossing."""
    members, before, after = defaultdict(list), defaultdict(list), defaultdict(list)
    for i, tier in enumerate(tiers):
        members[tier].append(i)
    for tail, head, _ in links:
        before[head].append(tail)
        after[tail].append(head)
    height = {i: (k + 0.5) / len(nodes) for nodes in members.values() for k, i in enumerate(nodes)}
    for near, backwards in [(before, False), (after, True)] * SWEEPS + [(before, False)]:
        for _, nodes in sorted(members.items(), reverse=backwards):
            pulls = {i: sum(height[j] for j in near[i]) / len(near[i]) if near[i] else height[i] for i in nodes}
            nodes.sort(key=pulls.__getitem__)
            height.update({i: (k + 0.5) / len(nodes) for k, i in enumerate(nodes)})
    return [height[i] for i in range(len(tiers))]
