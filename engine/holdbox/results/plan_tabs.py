"""A plan as tables: levels against their limits, the rule of each arc, the load on each line, and what binds."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from holdbox.network.about import item_and_location
from holdbox.network.amounts import Amount, ratio, spoken
from holdbox.network.model import Network, in_users_units
from holdbox.results import shortage
from holdbox.results.sheets import Tab, by_node_tab
from holdbox.rules.flows import Flows
from holdbox.rules.ledger import LedgerRule
from holdbox.rules.room import Store
from holdbox.rules.rule import Rule

TIGHTEST = 15
BINDING_HEADER = ("Kind", "Name", "Needed", "Limit", "Used %")


def of_a_rule(rule: Rule, told: dict[str, str], least: Sequence[int], stores: Sequence[Store]) -> list[Tab]:
    flows, network, stated = rule.flows, rule.flows.network, rule.flows.stated
    levels = {
        "Start with": in_users_units(network, rule.start),
        "Most on hand": in_users_units(network, rule.ceiling),
        "Any rule needs": in_users_units(network, least),
        "Limit": [stated.limits.get(i) for i in range(flows.n)],
        "Holding cost": [stated.holding_costs.get(i, 1) for i in range(flows.n)] if stated.holding_costs else None,
    }
    storage = [(s.name, s.limit, s.needed, s.least, _percent(s.needed, s.limit), _fit(s)) for s in stores]
    ranges, loads = rule.flow_ranges(), _loads(rule)
    lanes = [
        (
            name,
            *ends_of(flows, j),
            told[name],
            flows.lead[j],
            _rounded(ranges[j][1]),
            flows.U[j][-1],
            stated.costs.get(j),
        )
        for j, name in enumerate(network.arcs)
    ]
    lines = [(name, room, _rounded(load), _percent(load, room)) for (name, room), load in zip(stated.resources, loads)]
    tabs = [
        by_node_tab("Levels", network.nodes, levels),
        Tab("Storage", ("Name", "Limit", "Most on hand", "Any rule needs", "Used %", "Fits"), storage),
        Tab("Rules", ("Arc", "Item", "From", "To", "Rule", "Lead time", "Highest average", "Capacity", "Cost"), lanes),
        Tab("Bottlenecks", BINDING_HEADER, _tightest(rule, stores, loads)),
        Tab("Lines", ("Name", "Capacity", "Highest average", "Used %"), lines),
        Tab("Repair", ("Change",), [(_more_room(store),) for store in stores if store.needed > store.limit]),
    ]
    return [tab.trimmed() for tab in tabs if tab.rows]


def _more_room(store: Store) -> str:
    change = f"raise the storage of {store.name} from {spoken(store.limit)} to {spoken(store.needed)}"
    return change + f"; no rule does with less than {spoken(store.least)}" * (store.least > store.limit)


def ends_of(flows: Flows, j: int) -> tuple[str, str, str]:
    """The item that an arc brings, and from and to where, if the nodes are named so."""
    made, taken = (
        [item_and_location(flows.network.nodes[i]) for i, _ in side[j]] for side in (flows.made, flows.taken)
    )
    if len(made) != 1 or not made[0][1]:
        return "", "", ""
    origins = {location for _, location in taken} - {made[0][1]}
    supplier = "" if taken else flows.network.arcs[j].partition(f"{made[0][1]} from ")[2]
    return made[0][0], origins.pop() if len(origins) == 1 else supplier, made[0][1]


def _loads(rule: Rule) -> list[Amount]:
    if isinstance(rule, LedgerRule):
        return rule.fluid.loads(rule.flows, rule.books)
    return rule.flows.loads([most for _, most in rule.flow_ranges()])


def _tightest(
    rule: Rule, stores: Sequence[Store], loads: Sequence[Amount]
) -> list[tuple[str, str, Amount, Amount, Amount]]:
    flows = rule.flows
    found = [("storage", store.name, store.needed, store.limit) for store in stores]
    found += [("line", name, load, capacity) for (name, capacity), load in zip(flows.stated.resources, loads)]
    arcs = zip(flows.network.arcs, rule.flow_ranges(), flows.U)
    found += [("arc", name, most, values[-1]) for name, (_, most), values in arcs if len(values) > 1]
    rows = [
        (kind, name, _rounded(need), limit, _percent(need, limit) or 0) for kind, name, need, limit in found if need > 0
    ]
    rows.sort(key=lambda row: (row[2] <= row[3], -row[4]))
    return rows[: max(TIGHTEST, sum(need > limit for _, _, need, limit, _ in rows))]


def of_a_shortage(network: Network, found: shortage.Shortage) -> list[Tab]:
    binding = [("line", *pair) for pair in found.resources.items()] + [("arc", *pair) for pair in found.arcs.items()]
    demand = [
        (name, _rounded(ratio(sum(cycle), len(cycle))), ", ".join(map(spoken, cycle)))
        for name, cycle in found.demand.items()
    ]
    repair = [(change,) for change in shortage.changes(network, found.repaired)] if found.repaired else []
    tabs = [
        Tab("Bottlenecks", ("Kind", "Name", "Limit"), binding),
        Tab("Demand that wins", ("Name", "Average", "Repeats"), demand),
        Tab("Repair", ("Change",), repair),
    ]
    return [tab for tab in tabs if tab.rows]


def _fit(store: Store) -> str:
    return "yes" if store.needed <= store.limit else "no" if store.least > store.limit else "not with this plan"


def _percent(part: Amount, whole: Amount) -> Amount | None:
    return ratio(round(Fraction(1000 * part, 1) / whole), 10) if whole > 0 else None


def _rounded(amount: Amount) -> Amount:
    return ratio(round(100 * amount), 100)
