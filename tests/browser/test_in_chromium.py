"""Reports as people see them. `make test-browser` runs these, and leaves its pictures in build/pictures."""

import itertools
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import holdbox
import networks
from conftest import EXAMPLES
from plan_oracles import lane, network_of, two_products

PICTURES = Path(__file__).parents[2] / "build" / "pictures"
QUIET = ["--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"]
QUESTIONS = ["Can it be run?", "With how much stock, and where?", "What binds?", "What should change?"]
LABELS = """[...document.querySelectorAll('.node text')].filter((label) => label.textContent && label.getBBox().width)
    .map((label) => label.getBoundingClientRect().toJSON())"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def show(browser, tmp_path, request):
    """Opens an answer's report. It must raise no error, and ask for nothing but itself."""
    page, faults, asked = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True), [], []
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda sent: asked.append(sent.url))

    def shown(answer):
        holdbox.write_report(answer, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        page.screenshot(path=PICTURES / f"{request.node.name}.png", full_page=True)
        return page

    yield shown
    page.close()
    assert faults == [] and len(asked) == 1


def labels_apart(page):
    boxes = page.evaluate(LABELS)
    for a, b in itertools.combinations(boxes, 2):
        assert min(a["right"], b["right"]) <= max(a["left"], b["left"]) or abs(a["top"] - b["top"]) >= 12
    return len(boxes)


def first_column(table, column=1):
    return table.locator(f"tbody tr:visible td:nth-child({column})").all_inner_texts()


def test_seven_nodes(show):
    page = show(holdbox.plan(holdbox.load(EXAMPLES / "roastery.xlsx")))
    assert page.locator("h2").all_inner_texts()[:4] == QUESTIONS
    assert page.locator(".node").count() == labels_apart(page) == 7
    assert float(page.locator(".link").first.evaluate("(link) => getComputedStyle(link).opacity")) > 0.7
    for points in page.locator("figure polyline").evaluate_all("(lines) => lines.map((l) => l.getAttribute('points'))"):
        assert len({point.split(",")[1] for point in points.split()}) > 1


def test_two_thousand_nodes(show):
    plan = holdbox.plan(networks.supply_chain(2_000))
    page, sought = show(plan), plan.network.nodes[1_234]
    assert page.locator(".node").count() == len(plan.network.nodes) >= 1_990 and labels_apart(page) > 40

    levels = page.locator(".table", has=page.get_by_role("heading", name="Levels"))
    for _ in range(2):
        levels.get_by_role("button", name="Most on hand").click()
    column = levels.locator("th").all_inner_texts().index("Most on hand") + 1
    assert first_column(levels, column) == [f"{top:,}" for top in sorted(plan.ceiling, reverse=True)[:8]]

    page.fill("#search", sought)
    assert sought in first_column(levels) and all(sought in name for name in first_column(levels))
    page.fill("#search", "")

    for _ in range(5):
        page.click("#zoom-in")
    page.wait_for_timeout(200)
    assert labels_apart(page) > 0 and page.locator(".node:visible").count() < 400
    page.locator("#graph").screenshot(path=PICTURES / "zoomed.png")

    page.fill("#trace", sought)
    page.press("#trace", "Enter")
    expect(page.locator("#facts")).to_contain_text(f"{sought}: ")
    assert page.locator(".node:visible").count() == len(connected(plan.network, 1_234))
    page.locator("#network").screenshot(path=PICTURES / "traced.png")


def connected(network, node):
    B, found = network.B.toarray(), {node}
    for sign in (1, -1):
        waiting = [node]
        for i in waiting:
            waiting += set((sign * B[:, sign * B[i] > 0] < 0).any(1).nonzero()[0]) - set(waiting)
        found |= set(waiting)
    return found


def test_a_click_traces_a_node(show):
    page = show(holdbox.plan(network_of(two_products())))
    page.locator(".node.demand circle").first.click()
    assert page.locator(".node:visible").count() == 2
    page.click("#show-all")
    assert page.locator(".node:visible").count() == 3


def test_chinese_names_are_drawn_as_themselves(show):
    """Two names of one length look alike only if both are boxes."""
    network = holdbox.Network([[1, 0], [0, 1]], [[1, 0], [0, 1]], range(9), range(5), nodes=["上海仓库", "北京门店"])
    page = show(holdbox.plan(network))
    pictures = [page.locator("figcaption").nth(k) for k in range(2)]
    assert all(name in each.inner_text() for name, each in zip(network.nodes, pictures))
    for each in pictures:
        each.evaluate("(caption) => { caption.style = 'position: fixed; top: 200px; left: 0; background: #fff' }")
    assert pictures[1].screenshot() != (
        pictures[1].evaluate("(caption) => caption.remove()") or pictures[0].screenshot()
    )


ANSWERS = {
    "shortage": lambda _: holdbox.plan(network_of(two_products(6))),
    "crowded": lambda _: holdbox.plan(network_of(lane() | {"nodes": [{"name": "shelf", "limit": 12}]})),
    "yes": holdbox.certify,
    "no": lambda network: holdbox.certify(network.replace(U=range(10))),
    "box": holdbox.smallest_box,
    "storage": lambda network: holdbox.check_storage(network, 5),
    "margin": lambda network: holdbox.margin(network.replace(U=range(10))),
    "hull": holdbox.hull_conditions,
}


@pytest.mark.parametrize("kind", ANSWERS)
def test_every_kind_of_answer(show, production, kind):
    answer = ANSWERS[kind](production)
    page = show(answer)
    assert page.locator(".verdict").inner_text() == str(answer).splitlines()[0]
    assert (page.locator(".repairs li").count() > 0) == (kind in ("shortage", "crowded", "no", "margin"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
