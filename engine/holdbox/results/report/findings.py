"""What each kind of answer has to say under the report's four questions."""

from __future__ import annotations

from dataclasses import dataclass, field

from holdbox.network.amounts import spoken
from holdbox.network.model import about, operations
from holdbox.network.wording import some
from holdbox.results.answer import VERDICTS, Answer, tabs_of
from holdbox.results.hull import HullConditions
from holdbox.results.margin import Margin
from holdbox.results.plan import Plan, stores_of
from holdbox.results.result import Result
from holdbox.results.room import SmallestBox, Storage
from holdbox.results.sheets import Tab
from holdbox.results.shortage import rounded_down

NEARLY_FULL = 95  # per cent
STOCK_TABS, OWN_TABS = ("Storage", "Levels"), ("Storage", "Levels", "Repair", "Rules")
NOTHING = "Nothing has to change."


@dataclass
class Findings:
    verdict: str  # yes, no or unknown; or partly, for a plan that does not fit
    tabs: dict[str, Tab]
    stock: str = "No stock levels are proved."
    binds: str = ""
    change: str = ""
    marked_nodes: set[str] = field(default_factory=set)
    marked_arcs: set[str] = field(default_factory=set)

    @property
    def repairs(self) -> list[str]:
        return [row[0] for row in self.tabs["Repair"].rows] if "Repair" in self.tabs else []


def findings_of(answer: Answer) -> Findings:
    verdict = next(str(getattr(answer, name)) for name in ("bounded", *VERDICTS) if hasattr(answer, name))
    found = Findings(verdict, {tab.title: tab for tab in tabs_of(answer)})
    found.change = {"yes": NOTHING, "no": "No change has been proved to be enough."}.get(verdict, "")
    if isinstance(answer, Plan):
        _of_a_plan(answer, found)
    elif isinstance(answer, Result):
        _of_a_result(answer, found)
    elif isinstance(answer, SmallestBox | Storage):
        _of_room(answer, found)
    elif isinstance(answer, Margin):
        _of_a_margin(answer, found)
    elif isinstance(answer, HullConditions):
        found.stock = "The hull conditions are about averages, and give no stock levels."
        found.marked_nodes = {name for name, y in zip(answer.network.nodes, answer.direction or ()) if y}
        found.binds = (
            f"Demand reaches what can be supplied at {some(sorted(found.marked_nodes))}." if found.marked_nodes else ""
        )
    if verdict == "unknown":
        found.binds, found.change = (
            "Nothing has been shown to bind.",
            f"To settle it: {answer.to_dict()['unknown']['advice']}.",
        )
    found.binds = found.binds or "Nothing has been shown to bind."
    return found


def _of_a_plan(plan: Plan, found: Findings) -> None:
    network, stated = plan.network, operations(plan.network)
    if shortage := plan.bottleneck:
        full = {r for r, resource in enumerate(stated.resources) if resource.name in shortage.resources}
        found.marked_arcs = {
            *shortage.arcs,
            *(network.arcs[j] for j, used in stated.uses.items() if full & used.keys()),
        }
        found.marked_nodes, found.stock = set(shortage.nodes), "No amount of stock or storage is enough."
        found.binds = f"Stock cannot be kept in hand at {some(shortage.nodes)}."
        if shortage.short_by:
            excess = spoken(rounded_down(shortage.short_by))
            found.binds += f" Demand is too much by at least {excess} a {about(network).a_period}."
        if found.repairs:
            found.change = "With these changes, a plan has been found and proved."
    if plan.ceiling is None:
        return
    found.stock = (
        f"With each item in its own unit, at most {spoken(sum(plan.ceiling), 2)} is on hand in all, and no rule "
        f"does with less than {spoken(sum(plan.lower_bound))}. The start can be higher, as nothing is on the way."
    )
    rows = found.tabs["Bottlenecks"].rows if "Bottlenecks" in found.tabs else []
    tight = {(kind, name) for kind, name, *_, used in rows if used >= NEARLY_FULL}
    lines = {r for r, resource in enumerate(stated.resources) if ("line", resource.name) in tight}
    found.marked_arcs = {name for kind, name in tight if kind == "arc"}
    found.marked_arcs |= {network.arcs[j] for j, used in stated.uses.items() if lines & used.keys()}
    found.marked_nodes = {
        network.nodes[i] for store in stores_of(plan) if store.needed > store.limit for i in store.nodes
    }
    if rows:
        found.binds = f"The tightest is the {rows[0][0]} {rows[0][1]}, at {spoken(rows[0][-1])}% of its limit."
        found.binds += " Arcs and lines are shown at the highest average that demand can keep up."
    if found.repairs:
        found.verdict, found.change = "partly", "With this storage, the plan fits."


def _of_a_result(result: Result, found: Findings) -> None:
    if result.box is not None:
        found.stock = "This suffices under the paper's law. The command box looks for less, and plan for a rule."
    if bottleneck := result.bottleneck:
        found.marked_nodes, found.marked_arcs = set(bottleneck.nodes), set(bottleneck.arcs)
        fault = "There is no unit to spare at" if result.box else "No shipment serves all of"
        found.binds = f"{fault} {some(bottleneck.nodes)}."
        if found.repairs:
            found.change = f"{NOTHING * bool(result.box)} With these changes, {bottleneck.condition} is proved.".strip()


def _of_room(answer: SmallestBox | Storage, found: Findings) -> None:
    found.stock = "No law needs less than the lower bound." + " The most stock is proved." * bool(answer.box)
    if isinstance(answer, Storage) and answer.reason:
        rooms = zip(answer.network.nodes, answer.limits, answer.safety, answer.lower_bound)
        found.marked_nodes = {name for name, limit, safety, least in rooms if limit - safety < least}
        found.binds = f"{answer.reason[0].upper()}{answer.reason[1:]}."
        found.change += " The command box gives limits that are, if there are any."


def _of_a_margin(margin: Margin, found: Findings) -> None:
    found.binds = (
        f"Each {'capacity' if margin.vary == 'capacity' else 'demand'}, as it stands and where the verdict changes."
    )
    found.marked_arcs = set(margin.repair or ())
    if (working := margin.repaired or margin.holding) is not None:
        found.tabs |= {tab.title: tab for tab in tabs_of(working) if tab.title in STOCK_TABS}
        found.stock = (
            "These levels are proved with the repair."
            if margin.repaired
            else f"These levels are proved at {margin.holds_at:,}."
        )
    if found.repairs:
        found.change = f"With these changes, {margin.condition} is proved."
