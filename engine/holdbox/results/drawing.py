"""A network as SVG: nodes in tiers from left to right, with the bottleneck marked."""

from __future__ import annotations

from collections import defaultdict, deque
from html import escape

import numpy as np

from holdbox.network.model import Network, dynamics
from holdbox.network.wording import clipped, printable, some
from holdbox.proof.bottleneck import Bottleneck

MOST_LABELLED = 48
MOST_LINKS = 2_500
MOST_ENDS = 40  # on each side of one arc, which is drawn as a link for each pair
WIDTH = 960
Link = tuple[int, int]
Point = tuple[float, float]
OUTSIDE = -1


class Drawing:
    def __init__(self, network: Network, bottleneck: Bottleneck | None) -> None:
        self.names, self.disturbed = network.nodes, set(dynamics(network).D.row.tolist())
        index = {name: i for i, name in enumerate(network.nodes)}
        self.marked = dict.fromkeys(index[name] for name in (bottleneck.nodes if bottleneck else ()))
        self.links: dict[Link, list[str]] = defaultdict(list)
        self.limited: set[Link] = set()
        self.is_a_sample = False
        for name, column in zip(network.arcs, dynamics(network).B.columns()):
            tails, heads = ([i for i, value in column if value * sign > 0] or [OUTSIDE] for sign in (-1, 1))
            self.is_a_sample |= max(len(tails), len(heads)) > MOST_ENDS
            for link in ((tail, head) for tail in tails[:MOST_ENDS] for head in heads[:MOST_ENDS] if tail != head):
                self.links[link].append(name)
                if bottleneck and name in bottleneck.arcs:
                    self.limited.add(link)
        self.is_a_sample |= len(self.links) >= MOST_LINKS
        self.tier = self._tiers()

    def _tiers(self) -> list[int]:
        """Longest distance from a source; a cycle is cut at its node with the fewest links still unplaced."""
        n, after = len(self.names), defaultdict(list)
        waiting, tier, placed = np.zeros(n), [0] * n, set[int]()
        for tail, head in self.links:
            if OUTSIDE not in (tail, head):
                after[tail].append(head)
                waiting[head] += 1
        ready = deque(np.flatnonzero(waiting == 0).tolist())
        while len(placed) < n:
            i = ready.popleft() if ready else int(waiting.argmin())
            placed.add(i)
            waiting[i] = np.inf
            for head in set(after[i]) - placed:
                tier[head], waiting[head] = max(tier[head], tier[i] + 1), waiting[head] - 1
                if waiting[head] == 0:
                    ready.append(head)
        return tier

    def whole(self) -> str:
        return self._svg(list(range(len(self.names))))

    def around_bottleneck(self) -> str:
        """The marked nodes and their nearest neighbours, with names."""
        chosen = dict.fromkeys(list(self.marked)[: MOST_LABELLED // 2])
        near = sorted(
            (link for link in self.links if chosen.keys() & set(link)), key=lambda link: link not in self.limited
        )
        chosen |= dict.fromkeys(i for link in near for i in link if i != OUTSIDE)
        return self._svg(list(chosen)[: MOST_LABELLED * 2 // 3])

    def _layout(self, nodes: list[int], labelled: bool) -> tuple[dict[int, Point], float, float]:
        levels, most = sorted({self.tier[i] for i in nodes}), 6 if labelled else 24
        column = {level: k * min(len(levels), most) // len(levels) for k, level in enumerate(levels)}
        columns, before = defaultdict(list), defaultdict(list)
        for i in nodes:
            columns[column[self.tier[i]]].append(i)
        for tail, head in self.links:
            before[head].append(tail)
        tallest, span = max(map(len, columns.values())), (WIDTH - 40) / len(columns)
        height = max(40 * tallest, 60) + 60 if labelled else min(max(9 * tallest, 200), 560) + 20
        edge = 30 if labelled else 10  # room for arches
        place: dict[int, Point] = {}
        for k, members in sorted(columns.items()):
            members.sort(key=lambda i: np.mean([place[j][1] for j in before[i] if j in place] or [0]))
            across = 1 if labelled else -(-len(members) // 62)  # a tall tier becomes a band of dots
            rows = -(-len(members) // across)
            for at, i in enumerate(members):
                shift = (at % across - (across - 1) / 2) * min(9, 0.7 * span / across)
                place[i] = 20 + span * (k + 0.5) + shift, edge + (height - 2 * edge) * (at // across + 0.5) / rows
        return place, height, min(0.34 * span, 80) if labelled else 3

    def _svg(self, nodes: list[int]) -> str:
        labelled = len(nodes) <= MOST_LABELLED
        place, height, half = self._layout(nodes, labelled)
        links = [link for link in self.links if all(i in place or (i == OUTSIDE and labelled) for i in link)]
        plain, limited = ([link for link in links if (link in self.limited) == side] for side in (False, True))
        kind = "named" if labelled else "dots"
        parts = [f'<svg viewBox="0 0 {WIDTH} {height:.0f}" role="img" aria-label="The network" class="{kind}">']
        for link in plain[:: len(plain) // MOST_LINKS + 1] + limited[:MOST_LINKS]:
            tail = place.get(link[0]) or (place[link[1]][0] - 2 * half - 20, place[link[1]][1])
            head = place.get(link[1]) or (tail[0] + 2 * half + 20, tail[1])
            title = f"<title>{escape(printable(some(self.links[link], 8)))}</title>" if labelled else ""
            kind = "link marked" if link in self.limited else "link"
            arched = labelled and any(_between(tail, head, other) for other in place.values())
            parts.append(f'<path d="{_curve(tail, head, half, labelled, arched)}" class="{kind}">{title}</path>')
        parts += [self._node(i, place[i], half, labelled) for i in sorted(nodes, key=lambda i: i in self.marked)]
        return "".join(parts) + "</svg>"

    def _node(self, i: int, place: Point, half: float, labelled: bool) -> str:
        (x, y), kind = place, "node" + " disturbed" * (i in self.disturbed) + " marked" * (i in self.marked)
        if labelled:
            shape = f'<rect x="{x - half:.0f}" y="{y - 13:.0f}" width="{2 * half:.0f}" height="26" rx="5"/>'
            shape += f'<text x="{x:.0f}" y="{y + 4:.0f}">{escape(clipped(self.names[i], int(half / 3.5)))}</text>'
        else:
            shape = f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{5 if i in self.marked else half}"/>'
        return f'<g class="{kind}"><title>{escape(printable(self.names[i]))}</title>{shape}</g>'


def _between(tail: Point, head: Point, other: Point) -> bool:
    """Whether a straight link would pass behind the other node, and so seem to touch it."""
    (x1, y1), (x2, y2), (x, y) = tail, head, other
    return min(x1, x2) < x < max(x1, x2) and abs(y1 + (y2 - y1) * (x - x1) / (x2 - x1) - y) < 24


def _curve(tail: Point, head: Point, half: float, arrow: bool, arched: bool) -> str:
    """From the side of one node to the side of another. Within a tier it loops out to the right and back."""
    (x1, y1), (x2, y2) = tail, head
    leaving, arriving = (1, 1) if x1 < x2 else (-1, -1) if x2 < x1 else (1, -1)
    bend = min(abs(x2 - x1) / 4 or 24, 50)
    x1, x2 = x1 + leaving * half, x2 - arriving * half
    start, end = f"{x1:.0f} {y1:.0f}", f"{x2:.0f} {y2:.0f}"
    lift = arched * (48 if y2 > y1 or (y2 == y1 and leaving < 0) else -48)
    path = f"M{start}C{x1 + leaving * bend:.0f} {y1 + lift:.0f} {x2 - arriving * bend:.0f} {y2 + lift:.0f} {end}"
    back = complex(-arriving * bend, lift)
    left, right = (f"{v.real:.1f} {v.imag:.1f}" for v in (back / abs(back) * (6 + side) for side in (3j, -3j)))
    return f"{path}m{left}L{end}l{right}" if arrow else path
