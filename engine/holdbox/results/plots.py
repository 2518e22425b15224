"""Figures. They are drawn without pyplot, so they need no screen and leave no global state."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from holdbox.errors import InputError
from holdbox.formats.files import checked_target, replacing
from holdbox.formats.parquet import FORMAT_VERSION
from holdbox.network.amounts import Amount, as_decimal
from holdbox.network.arguments import suggestion
from holdbox.network.integers import Array, shown
from holdbox.network.wording import clipped

MOST_PANELS = 12
MOST_PATHS = 30
ASIAN_FONTS = re.compile("Noto Sans CJK|Source Han Sans|PingFang|Hiragino Sans|Microsoft YaHei|WenQuanYi")
OUTCOMES = {"strict": "#2a7fb8", "invariant": "#a6d3e9", "no box": "#d95f3b", "unknown": "#cfcfcf"}
PLAN_OUTCOMES = ("bounded", "", "not bounded", "unknown")
AXES = ("capacity", "demand", "demand_min", "batch", "lost_arc", "lost_resource")


def checked_picture(path: str | os.PathLike[str]) -> str:
    if (form := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a plot is written as .png, .svg or .pdf")
    checked_target(path)
    return form


def _finished(figure: Any, path: str | os.PathLike[str] | None) -> Any:
    if path is not None:
        form = checked_picture(path)
        with replacing(path) as scratch, warnings.catch_warnings(action="ignore"):  # glyphs missing from the font
            figure.savefig(
                scratch, format=form, dpi=120, metadata={"Creator": f"holdbox, format_version {FORMAT_VERSION}"}
            )
    return figure


def worth_plotting(floor: Sequence[Amount], box: Sequence[Amount], stock: Array) -> list[int]:
    """Of the nodes whose stock moves, those with the widest boxes."""
    moving = np.flatnonzero((stock != stock[:, :1]).any((0, 1))).tolist()
    return sorted(sorted(moving, key=lambda i: floor[i] - box[i])[:MOST_PANELS])


@cache
def _fonts() -> list[str]:
    """Matplotlib's own font has no Chinese, Japanese or Korean."""
    from matplotlib.font_manager import get_font_names

    return ["sans-serif", *(name for name in sorted(get_font_names()) if ASIAN_FONTS.match(name))]


def plot_stock(
    names: Sequence[str],
    floor: Sequence[Amount],
    box: Sequence[Amount],
    stock: Array,
    nodes: list[str] | None,
    path: str | os.PathLike[str] | None,
) -> Any:
    """A panel for each node; by default those with the widest boxes, when there are too many."""
    from matplotlib.figure import Figure

    for name in set(nodes or ()) - set(names):
        raise InputError(f"unknown node {shown(name)}{suggestion(name, names)}")
    chosen = [names.index(name) for name in nodes] if nodes else worth_plotting(floor, box, stock) or [0]
    columns = min(len(chosen), 3)
    rows = -(-len(chosen) // columns)
    figure = Figure(figsize=(max(3.3 * columns, 5), 1.9 * rows + 0.6), layout="constrained")
    for k, i in enumerate(chosen):
        panel, levels = figure.add_subplot(rows, columns, k + 1), stock[:MOST_PATHS, :, i].T.astype(float)
        panel.axhspan(float(floor[i]), float(box[i]), color=OUTCOMES["invariant"], alpha=0.6, linewidth=0)
        panel.plot(levels, color="#777777", linewidth=0.4, alpha=0.5)
        panel.plot(levels[:, 0], color="#123f5e", linewidth=1)
        panel.set_title(
            f"{clipped(names[i], 26)}: {as_decimal(floor[i])} to {as_decimal(box[i])}",
            fontsize=9,
            loc="left",
            parse_math=False,
            family=_fonts(),
        )
        panel.tick_params(labelsize=8)
        panel.spines[["top", "right"]].set_visible(False)
    part = f" ({len(chosen)} of {len(names):,} nodes shown)" if len(chosen) < len(names) else ""
    part += f" ({MOST_PATHS} of {len(stock):,} paths shown)" if len(stock) > MOST_PATHS else ""
    figure.supxlabel(f"Stock by period; the box is shaded{part}", fontsize=9)
    return _finished(figure, path)


def plot_feasibility(table: Any, path: str | os.PathLike[str] | None = None) -> Any:
    """A Matplotlib map of the verdicts in a table from `sweep` that varies one or two things."""
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    columns = {name: table[name].to_pylist() for name in AXES if name in getattr(table, "column_names", ())}
    if "demand_min" in columns:
        ranges = [f"{a} to {b}" for a, b in zip(columns["demand_min"], columns["demand"])]
        if len(set(ranges)) == len(set(columns["demand_min"])):  # both ends move together, so they are one axis
            columns["demand"] = ranges
            del columns["demand_min"]
    varied = [name for name, values in columns.items() if len(set(values)) > 1] or list(columns)[:1]
    if not 1 <= len(varied) <= 2 or not len(table):
        raise InputError(f"expected a sweep over one or two of {', '.join(AXES)}; filter the table down to those")
    places = [{value: k for k, value in enumerate(dict.fromkeys(columns[name]))} for name in varied]
    grid = np.full([*map(len, places), 1][:2], 3)
    plans = "bounded" in table.column_names
    verdicts = (table[name].to_pylist() for name in (("bounded",) * 2 if plans else ("invariant", "strict")))
    for row, (invariant, strict) in enumerate(zip(*verdicts)):
        cell = tuple(place[columns[name][row]] for place, name in zip(places, varied))
        grid[cell] = 0 if strict == "yes" else {"yes": 1, "no": 2}.get(invariant, 3)
    figure = Figure(figsize=(7, 4.6 if len(varied) == 2 else 2.6), layout="constrained")
    panel = figure.add_subplot(yticks=[])
    colours = ListedColormap(list(OUTCOMES.values()))
    panel.imshow(grid.T, cmap=colours, vmin=0, vmax=3, origin="lower", aspect="auto", interpolation="nearest")
    for axis, name, place in zip((panel.xaxis, panel.yaxis), varied, places):
        labels = [clipped("none" if value is None else str(value), 20) for value in place]
        stride = -(-len(labels) // (30 if name.startswith("lost") else 10))
        slant = {"rotation": 40, "ha": "right"} if axis is panel.xaxis and max(map(len, labels)) > 6 else {}
        axis.set_ticks(range(0, len(labels), stride), labels[::stride], parse_math=False, **slant)
        axis.set_label_text(name.replace("_", " "))
    keys = [
        Patch(color=colour, label=label)
        for k, (label, colour) in enumerate(zip(PLAN_OUTCOMES if plans else OUTCOMES, OUTCOMES.values()))
        if (grid == k).any()
    ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return _finished(figure, path)
