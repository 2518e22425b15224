"""What a planner's workbook means: its gaps, its units, its faults, and today's stock."""

import random
import warnings
from datetime import date, timedelta
from fractions import Fraction

import pytest

import holdbox
from holdbox.network.model import about, history, operations
from workbooks import LANE_HEADINGS, LANES, MONDAYS, SALES, described, lanes, long, totals, wide, write

CAKES = [("Week", "Shop", "Item", "Sold"), *((k + 1, "Shop", "Cake", 10 + k % 3) for k in range(8))]
TO_THE_SHOP = [("Item", "From", "To", "Lead time (weeks)"), ("Cake", "Works", "Shop", 1)]
RECIPE = [("Parent", "Component", "Qty per"), ("Cake", "Flour", 0.25), ("Cake", "Tin", 1)]


@pytest.fixture
def load(tmp_path):
    def loaded(sheets, **options):
        return holdbox.load(write(tmp_path / "book.xlsx", sheets), **options)

    return loaded


def assumed(network):
    return "\n".join(about(network).assumptions)


def share_of_its_line(network, arc):
    ((resource, rate),) = operations(network).uses[network.arcs.index(arc)].items()
    return Fraction(rate) / operations(network).resources[resource].capacity


@pytest.mark.parametrize(
    "sheets",
    [
        {"Make": [("Item", "Plant", "Line", "Units per hour", "Hours per week"), ("Cake", "Works", "L1", 2.5, 40)]},
        {"x": [("Item", "Plant", "Line", "Rate", "Available hours"), ("Cake", "Works", "L1", 2.5, 40)]},
        {"x": [("SKU", "Site", "Machine", "Rate (units/week)"), ("Cake", "Works", "L1", 100)]},
        {"x": [("SKU", "Site", "Resource", "Capacity"), ("Cake", "Works", "L1", 100)]},
        {
            "x": [("Product", "Location", "Work center", "Hours per unit"), ("Cake", "Works", "L1", 0.4)],
            "y": [("Work center", "Capacity (h/week)"), ("L1", 40)],
        },
        {
            "x": [("Product", "Location", "Line", "Minutes per unit"), ("Cake", "Works", "L1", 42)],
            "y": [("Line", "Plant", "Hours per day"), ("L1", "Works", 10)],
        },
        {
            "Production": [("Product", "Made at", "Line", "Line hours per 1000 units"), ("Cake", "Works", "L1", 400)],
            "Lines": [("Line", "Hours"), ("L1", 40)],
        },
        {
            "Routings": [("Item", "Plant", "Resource", "Resource usage"), ("Cake", "Works", "L1", 0.4)],
            "Resources": [("Resource", "Capacity"), ("L1", 40)],
        },
        {
            "Production": [("Item", "Plant", "Line", "Hours"), ("Cake", "Works", "L1", 0.4)],
            "Capacity": [("Name", "Weekly capacity (hours)"), ("L1", 40)],
        },
    ],
)
def test_a_line_that_makes_100_a_week(load, sheets):
    network = load({"Sales": CAKES, "Lanes": TO_THE_SHOP, "BOM": RECIPE, **sheets})
    assert share_of_its_line(network, "make Cake at Works") == Fraction(1, 100)
    assert described(network)["arcs"]["make Cake at Works"]["consumes"] == {"Flour at Works": 0.25, "Tin at Works": 1}


@pytest.mark.parametrize(
    "recipe",
    [
        [("Finished good", "Ingredient", "Usage"), ("Cake", "Flour", 0.25)],
        [("Parent item", "Child item", "Quantity per", "UoM"), ("Cake", "Flour", 0.25, "kg")],
        [("Material", "Component", "Quantity", "Base quantity"), ("Cake", "Flour", 25, 100)],
        [("Assembly", "Part", "Qty"), ("Cake", "Flour", "0.25")],
        [("bom_parent", "bom_component", "qty_per_unit"), ("Cake", "Flour", 0.25)],
        [("Product", "Material", "kg per unit"), ("Cake", "Flour", 0.25)],
        [("Product", "Component", "Qty per 1,000"), ("Cake", "Flour", 250)],
        [("Output item", "Input item", "Input qty"), ("Cake", "Flour", 0.25)],
    ],
    ids=lambda recipe: recipe[0][-1],
)
def test_bills_of_materials(load, recipe):
    network = load({"Sales": CAKES, "Lanes": TO_THE_SHOP, "Bill of materials": recipe})
    assert described(network)["arcs"]["make Cake at Works"]["consumes"] == {"Flour at Works": 0.25}
    assert "bought at once and with no limit: Flour at Works" in assumed(network)


@pytest.mark.parametrize("rate", [3, 6, 7, 11, 130])
def test_a_line_makes_exactly_its_hours_times_its_rate(load, rate):
    production = [("Item", "Plant", "Line", "Units per hour", "Hours per week"), ("Cake", "Shop", "L1", rate, 40)]
    demands = ([("Item", "Shop", "Max demand"), ("Cake", "Shop", 40 * rate + more)] for more in (0, 1))
    assert [holdbox.plan(load({"a": production, "b": demand})).bounded for demand in demands] == ["yes", "no"]


def test_a_supplier_with_no_location_delivers_where_its_item_is_needed(load):
    bought = [("Item", "Vendor", "MOQ", "Lead time (days)", "Unit price"), ("Flour", "Mill", 50, 9, "€1.20")]
    arcs = described(load({"a": CAKES, "b": TO_THE_SHOP, "c": RECIPE, "d": bought}))["arcs"]
    (arc,) = (arc for name, arc in arcs.items() if "Flour" in name)
    assert (arc["name"], arc["lead_time"], float(arc["cost"])) == ("buy Flour at Works from Mill", 2, 1.2)


TERMS = ("Lead time (days)", "MOQ", "Case qty")


@pytest.mark.parametrize(
    "sheets",
    [
        {"Master": [("SKU", "Supplier", *TERMS, "On hand", "Max"), ("Cake", "Acme", 14, 24, 12, 40, 30)]},
        {"Items": [("SKU", "Supplier"), ("Cake", "Acme")], "Suppliers": [("Supplier", *TERMS), ("Acme", 14, 24, 12)]},
        {"a": [("SKU", "Vendor", *TERMS, "Active"), ("Cake", "Acme", 14, 24, 12, "Y"), ("Cake", "Old", 0, 1, 1, "N")]},
    ],
    ids=["master", "suppliers", "status"],
)
def test_a_retailers_terms(load, sheets):
    arcs = described(load({"Sales": CAKES, **sheets}))["arcs"].values()
    (arc,) = (arc for arc in arcs if arc["values"] not in ([0], {"min": 0, "max": 0}))
    assert (arc["name"], arc["lead_time"]) == ("buy Cake at Shop from Acme", 2)
    assert arc["values"] == [0, {"min": 24, "max": 996, "step": 12}]


@pytest.mark.parametrize(
    "limited",
    [
        lambda most: {"a": [("Site", "Type", "Capacity", "Production capacity"), ("Works", "Plant", 500, most)]},
        lambda most: {"a": [("Site", "Type", "Capacity per week"), ("Works", "DC", most)]},
        lambda most: {"a": [("Plant", "Capacity"), ("Works", most)]},
        lambda most: {"a": [("Supplier", "Capacity"), ("Works", most)]},
        lambda most: {"Lanes": [("From", "To", "Truck capacity", "Trucks per week"), ("Works", "Shop", most / 2, 2)]},
        lambda most: {"Lanes": [("From", "To", "Truckload", "Max trucks"), ("Works", "Shop", 2, most / 2)]},
    ],
)
def test_a_limit_on_flow_is_obeyed(load, limited):
    """Cakes sell at a little over 11 a week at the most."""
    plans = [holdbox.plan(load({"Sales": CAKES, "Lanes": TO_THE_SHOP} | limited(most))) for most in (10, 12)]
    assert [plan.bounded for plan in plans] == ["no", "yes"]


@pytest.mark.parametrize(
    "described_again",
    [
        [("Item", "Location", "Pack size", "Lead time"), ("Cake", "Shop", 1, 1)],
        [("Item", "Location", "Supplier", "On hand"), ("Cake", "Shop", "Works", 5)],
        [("Item", "Supplier"), ("Cake", "Works")],
    ],
)
def test_a_master_sheet_is_no_second_source(load, described_again):
    too_small = [("Item", "From", "To", "Capacity"), ("Cake", "Works", "Shop", 10)]
    assert holdbox.plan(load({"a": described_again, "b": CAKES, "c": too_small})).bounded == "no"


@pytest.mark.parametrize(
    "sheets",
    [
        lambda status: {"Production": [("Item", "Plant", "Capacity", "Status"), ("Cake", "Works", 99, status)]},
        lambda status: {"Sites": [("Site", "Type", "Status"), ("Works", "Plant", status)]},
        lambda status: {
            "Production": [("Item", "Plant", "Line", "Hours per unit"), ("Cake", "Works", "L1", 1)],
            "Lines": [("Line", "Hours", "Status"), ("L1", 40, status)],
        },
    ],
)
def test_what_is_switched_off_is_not_taken_for_granted(load, sheets):
    books = ({"a": CAKES, "b": TO_THE_SHOP, "c": RECIPE} | sheets(status) for status in ("Active", "Inactive"))
    assert [holdbox.plan(load(book)).bounded for book in books] == ["yes", "no"]


@pytest.mark.parametrize(
    "described_again",
    [
        [("Item", "Supplier"), ("Cake", "Acme")],
        [("Item", "Pack size"), ("Cake", 1)],
        [("Item", "Location", "Supplier", "On hand"), ("Cake", "Shop", "Acme", 5)],
    ],
)
def test_a_master_sheet_does_not_lift_a_suppliers_limit(load, described_again):
    too_small = [("Item", "Supplier", "Capacity"), ("Cake", "Acme", 10)]
    assert holdbox.plan(load({"a": described_again, "b": CAKES, "c": too_small})).bounded == "no"


def test_a_plants_limit_holds_for_an_item_with_no_recipe(load):
    sheets = {"a": CAKES, "b": TO_THE_SHOP, "c": [("Item", "Plant", "Capacity"), ("Cake", "Works", 99)]}
    books = (sheets | {"d": [("Plant", "Capacity"), ("Works", most)]} for most in (10, 12))
    assert [holdbox.plan(load(book)).bounded for book in books] == ["no", "yes"]


def test_a_plants_limit_leaves_out_the_components_that_it_buys(load):
    sheets = {"a": CAKES, "b": TO_THE_SHOP, "c": RECIPE, "d": [("Plant", "Capacity"), ("Works", 12)]}
    assert holdbox.plan(load(sheets | {"e": [("Item", "Plant", "Capacity"), ("Tin", "Works", 99)]})).bounded == "yes"


def test_a_line_that_is_switched_off_makes_nothing_at_a_weekly_rate(load):
    production = [("Item", "Plant", "Line", "Rate per week"), ("Cake", "Works", "L1", 99)]
    lines = [("Line", "Hours", "Status"), ("L1", 40, "Inactive")]
    assert holdbox.plan(load({"a": CAKES, "b": TO_THE_SHOP, "c": production, "d": lines})).bounded == "no"


def test_loads_need_a_size_and_take_its_unit(load):
    sheets = {"a": [(*CAKES[0][:3], "Sold (cases)"), *CAKES[1:]], "b": [("Item", "Cases per pallet"), ("Cake", 40)]}
    routes = [("Item", "From", "To", "Truckload (pallets)", "Max trucks"), ("Cake", "Works", "Shop", 3, 2)]
    assert list(load(sheets | {"c": routes}).U[0]) == [0, 120, 240]
    with pytest.raises(holdbox.InputError, match="row 2: the size of a load is missing"):
        load(sheets | {"c": changed(routes, 1, 3, None)})


def test_a_lead_time_of_a_site_that_sends_nothing_is_listed(load):
    sheets = {"a": CAKES, "b": [row[:3] for row in TO_THE_SHOP], "c": [("Site", "Lead time (weeks)"), ("Shop", 3)]}
    assert "unused: Shop" in (lines := assumed(load(sheets))) and "there is no lead time" in lines


def test_a_recipe_may_be_named_by_the_production_sheet(load):
    production = [("Facility Name", "Product Name", "BOM Name"), ("Works", "Cake", "B1")]
    recipes = [("BOM Name", "Product Name", "Quantity"), ("B1", "Flour", 2)]
    network = load({"a": CAKES, "b": TO_THE_SHOP, "ProductionPolicies": production, "BillsOfMaterials": recipes})
    assert described(network)["arcs"]["make Cake at Works"]["consumes"] == {"Flour at Works": 2}


@pytest.mark.parametrize("capacity, bounded", [(200, "yes"), (40, "no")])
def test_a_lane_for_every_item_is_shared(load, capacity, bounded):
    """Each item alone would fit in 40."""
    routes = [("From", "To", "Capacity"), ("Mill", "Hub", 999), ("Hub", "Köln", capacity), ("Hub", "Total Care", 99)]
    plan = holdbox.plan(load({"Lanes": routes, "Sales": long()}))
    assert max(max(totals(sold, 13)) for sold in SALES.values()) < 13 * 40
    assert plan.bounded == bounded and (plan.bounded or plan.bottleneck.resources == {"Hub to Köln": 40})


@pytest.mark.parametrize("layout", [long, wide])
def test_a_plan_survives_its_own_history(load, layout):
    plan = holdbox.plan(load({"Lanes": lanes(), "Sales": layout()}))
    run = holdbox.simulate(plan, "history")
    assert run.stock.shape[1] == len(MONDAYS) + 1 and run.stock.min() >= 0


def test_growth_raises_the_most_and_keeps_the_least(load):
    sold = SALES["0012", "Köln"]
    demand = described(load({"a": lanes(), "b": long()}, growth=1.5))["disturbances"]["demand for 0012 at Köln"]
    assert demand["values"] == {"min": min(sold), "max": -(-3 * max(sold) // 2)}
    assert demand["windows"][0]["max"] == -(-3 * max(totals(sold, 4)) // 2)


@pytest.mark.parametrize("label", ["%b-%y", "%Y-%m", "%B %Y", "%Y-%m-%d", "%m/%Y", "%b"])
def test_months(load, label):
    months = [date(2025, month, 1).strftime(label) for month in range(1, 13)]
    network = load({"a": TO_THE_SHOP, "b": [("Item", "Shop", *months, "2025"), ("Cake", "Shop", *range(12), 66)]})
    assert about(network).period == "month" and history(network)[:, 0].tolist() == list(range(12))


def test_a_daily_history_follows_the_period_of_the_capacities(load):
    days = [("Date", "Item", "Qty"), *((MONDAYS[0] + timedelta(k), "Cake", 2) for k in range(56) if k % 7 < 5)]
    weekly = [("Item", "From", "To", "Capacity per week"), ("Cake", "Works", "Shop", 20)]
    assert history(load({"a": weekly, "b": days}))[:, 0].tolist() == [10] * 8


def test_stated_bounds_and_storage(load):
    sheets = {
        "a": [("Product", "Location", "Min demand", "Max demand"), ("Cake", "Shop", 2, 9)],
        "b": TO_THE_SHOP,
        "c": [("Location", "Type", "Storage capacity"), ("Shop", "Store", 13), ("Works", "Plant", None)],
    }
    plan = holdbox.plan(load(sheets))
    assert list(plan.network.W[0]) == list(range(2, 10)) and (plan.bounded, plan.fits) == ("yes", "no")


def test_pallets_are_turned_into_the_unit_of_demand(load):
    sales = [(*CAKES[0][:3], "Sold (cases)"), *CAKES[1:]]
    routes = [("Item", "From", "To", "Capacity (pallets)"), ("Cake", "Works", "Shop", 3)]
    with pytest.raises(holdbox.InputError, match="cases per pallet"):
        load({"a": sales, "b": routes})
    assert load({"a": sales, "b": routes, "c": [("Item", "Cases per pallet"), ("Cake", 40)]}).U[0][-1] == 120


def test_a_heading_can_be_given_its_meaning(load):
    sheets = {"a": lanes((*LANE_HEADINGS[:-1], "Doorlooptijd")), "b": long(("Week", "Site", "Item", "Aantal"))}
    with pytest.raises(holdbox.InputError, match=r"Aantal.*--column"):
        load(sheets)
    assert "ignored the column 'Doorlooptijd'" in assumed(load(sheets, columns={"Aantal": "quantity"}))
    network = load(sheets, columns={"Aantal": "quantity", "doorlooptijd": "lead time (days)"})
    assert network == load({"a": lanes(), "b": long()})


def changed(rows, row, column, value):
    return [
        [value if (r, c) == (row, column) else cell for c, cell in enumerate(cells)] for r, cells in enumerate(rows)
    ]


@pytest.mark.parametrize(
    "sheets, cause",
    [
        ({"Lanes": changed(lanes(), 2, 5, "lots")}, "'Lanes', row 3, Capacity.*'lots'"),
        ({"Lanes": changed(lanes(), 2, 6, -1)}, "row 3, Lead time.*negative"),
        ({"Lanes": changed(lanes(), 2, 3, 999)}, "row 3: the least order of 1,008 is above the capacity"),
        ({"Lanes": changed(lanes(), 3, 2, None)}, "row 4: the destination is missing"),
        ({"Lanes": changed(lanes(), 3, 2, "Hub")}, "row 4: the lane leads from 'Hub' to itself"),
        ({"Lanes": changed(lanes(), 1, 5, "=B9*2")}, "cell F2"),
        ({"Lanes": changed(lanes(), 0, 6, "Lead time")}, "row 6, Lead time: 15 may be days or weeks"),
        ({"Lanes": changed(lanes(), 0, 4, "MOQ")}, "both look like the minimum"),
        ({"Sales": changed(long(), 5, 0, "soon")}, "row 6, Week: expected a date"),
        ({"Sales": changed(long(), 5, 0, date(2205, 1, 7))}, "is a date mistyped"),
        ({"Sales": changed(long(), 5, 3, "inf")}, "row 6, Quantity: expected a number"),
        ({"Sales": changed(long(), 5, 3, "#N/A")}, "cell D6"),
        ({"Sales": [long()[0], ("01/02/2026", "Köln", "0012", 1), ("02/02/2026", "Köln", "0012", 1)]}, "dmy"),
        ({"Sales": long()[:1]}, "no rows of demand"),
        ({"Production": [("Wat", "Waar", "Hoeveel"), ("0012", "Mill", 5)]}, "'Production'.*not understood"),
        ({"BOM": [RECIPE[0], ("0012", "x", 1), ("x", "0012", 1)]}, "goes round in a circle"),
    ],
)
def test_a_fault_is_named_with_its_place(load, sheets, cause):
    with pytest.raises(holdbox.InputError, match=cause):
        load({"Lanes": lanes(), "Sales": long()} | sheets)


def test_another_sheet_may_settle_the_decimal_mark(load):
    sheets = {"Lanes": changed(lanes(), 1, 5, "1.200"), "Sales": long()}
    with pytest.raises(holdbox.InputError, match=r"could mean 1\.2 or 1200"):
        load(sheets)
    assert max(values[-1] for values in load(sheets | {"a": [("Item", "Holding cost"), ("0012", "0,35")]}).U) == 1200


def test_a_recipe_or_a_limit_under_a_wrong_name_is_listed(load):
    sheets = {
        "a": CAKES,
        "b": TO_THE_SHOP,
        "c": changed(RECIPE[:2], 1, 0, "Cake."),
        "d": [("Site", "Storage"), ("Shp", 5)],
    }
    assert "the recipe is unused: Cake." in (lines := assumed(load(sheets))) and "cost is unused: Shp" in lines


def test_flour_is_not_added_to_cases_of_cake(load):
    sheets = {"a": [(*CAKES[0][:3], "Sold (cases)"), *CAKES[1:]], "b": TO_THE_SHOP}
    for question in (holdbox.plan, holdbox.certify, holdbox.smallest_box):
        assert "cases in all" in str(question(load(sheets)))
        assert "units in all" in str(question(load(sheets | {"c": RECIPE})))


def test_a_cell_with_no_number_is_listed(load):
    lines = assumed(load({"Lanes": changed(changed(lanes(), 2, 5, "n/a"), 3, 6, None), "Sales": long()}))
    assert "where 'Capacity' has no number, it sets no limit" in lines and "'Lead time (days)' has no number" in lines


def test_demand_that_no_lane_reaches_is_a_no(load):
    plan = holdbox.plan(load({"Lanes": lanes()[:-1], "Sales": long()}))
    assert plan.bounded == "no" and "nothing supplies 0012 at Total Care" in assumed(plan.network)


HELD = {("0012", "Hub"): 70, ("0340", "Hub"): 96, ("0012", "Köln"): 31, ("0340", "Köln"): 0, ("0012", "Total Care"): 88}
TODAY = MONDAYS[-1] + timedelta(7)


@pytest.mark.filterwarnings("ignore::holdbox.HoldboxWarning")
@pytest.mark.parametrize(
    "stock",
    [
        [("Item", "Location", "On hand"), *((*key, held) for key, held in HELD.items())],
        [("Material", "Plant", "Unrestricted"), *((int(item), at, held) for (item, at), held in HELD.items() if held)],
        [("SKU", "Site", "Batch", "Qty"), *((*key, b, q) for key, n in HELD.items() for b, q in (("a", 0), ("b", n)))],
        [("Item", "Hub", "Köln", "Total Care"), ("0012", 70, 31, 88), ("0340", 96, None, None)],
    ],
    ids=["plain", "lost zeros", "batches", "across"],
)
@pytest.mark.parametrize(
    "due",
    [
        [("Item", "From", "To", "Quantity", "Due"), ("0012", "Hub", "Total Care", 40, TODAY + timedelta(9))],
        [("PO", "SKU", "Ship to", "Open qty", "ETA"), ("P7", "0012", "Total Care", 40, str(TODAY + timedelta(7)))],
        [("Item", "Destination", "Qty", "Due in (weeks)"), ("0012", "Total Care", 40, 1)],
    ],
    ids=["date", "text", "weeks"],
)
def test_todays_stock(tmp_path, stock, due):
    path = write(tmp_path / "book.xlsx", {"Lanes": lanes(), "Sales": long(), "Inventory": stock, "Sheet4": due})
    plan = holdbox.plan(holdbox.load(path))
    held = {f"{item} at {place}": amount for (item, place), amount in HELD.items()}
    expected = plan.orders(held, [("0012: Hub to Total Care", 40, 1)], period=TODAY)
    assert plan.orders(path, period=TODAY).to_dict() == expected.to_dict() != plan.orders(held, period=TODAY).to_dict()


ODD_CELLS = [None, "", "x", "-", -1, 0, 0.5, 1e300, 10**16, True, "1,5", "Total", "Hub", "W3", date(2026, 2, 3), "=1"]


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_workbook_is_read_or_refused(seed, tmp_path):
    chance, outcomes = random.Random(seed), set()
    for k in range(60):
        sheets = {"Lanes": lanes(), "Sales": chance.choice([long, wide])()[:25], "BOM": [RECIPE[0], ("0012", "x", 2)]}
        sheets["Production"] = [("Item", "Plant", "Line", "Rate", "Available hours"), (LANES[0][0], "Mill", "L", 9, 40)]
        sheets["Locations"] = [("Location", "Type", "Storage"), ("Hub", "DC", 900), ("Köln", "Shop", 300)]
        for title in chance.choices(list(sheets), k=chance.randint(1, 3)):
            rows = sheets[title]
            cell = chance.choice([*ODD_CELLS, *LANE_HEADINGS, *rows[0][:4]])
            sheets[title] = changed(rows, chance.randrange(len(rows)), chance.randrange(len(rows[0])), cell)
        try:
            with warnings.catch_warnings(action="ignore", category=holdbox.HoldboxWarning):
                network = holdbox.load(write(tmp_path / chance.choice([f"{k}.xlsx", f"{k}-csv"]), sheets))
        except holdbox.InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert all(sold in values for row in history(network).tolist() for sold, values in zip(row, network.W))
    assert outcomes == {"read", "refused"}
