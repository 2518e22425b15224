"use strict";
const byId = (id) => document.getElementById(id);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const wordsSought = () => folded(byId("search").value).split(/\s+/).filter(Boolean);

// Tables: a few rows at first, sorted by any column, and filtered by the search.
const ROWS_AT_FIRST = 8;
const collator = new Intl.Collator(undefined, { numeric: true });

function liveTable(holder) {
  const body = holder.querySelector("tbody"), more = holder.querySelector(".more");
  const rows = [...body.rows].map((row) => ({ row, text: folded([...row.cells].map((cell) => cell.textContent).join(" ")) }));
  let isOpen = false;

  function show() {
    const words = wordsSought(), matching = rows.filter(({ text }) => words.every((word) => text.includes(word)));
    const isLong = matching.length > ROWS_AT_FIRST + 2;
    const shown = new Set(isOpen || !isLong ? matching : matching.slice(0, ROWS_AT_FIRST));
    for (const each of rows) each.row.hidden = !shown.has(each);
    more.hidden = !isLong && matching.length > 0;
    more.textContent = !matching.length ? "Nothing matches" : isOpen ? "Show fewer" : `Show all ${matching.length.toLocaleString("en")}`;
  }

  function sortBy(heading) {
    const way = heading.ariaSort === "ascending" ? -1 : 1, keys = new Map();
    for (const { row } of rows) {
      const cell = row.cells[heading.cellIndex];
      keys.set(row, cell.matches(".number") ? Number(cell.textContent.replaceAll(",", "")) : cell.textContent);
    }
    const compare = (a, b) => (typeof a === "number" && typeof b === "number" ? a - b : collator.compare(a, b));
    rows.sort((a, b) => way * compare(keys.get(a.row), keys.get(b.row)));
    for (const other of heading.parentNode.cells) other.ariaSort = null;
    heading.ariaSort = way > 0 ? "ascending" : "descending";
    body.replaceChildren(...rows.map(({ row }) => row));
    show();
  }

  for (const heading of holder.querySelectorAll("th")) heading.addEventListener("click", () => sortBy(heading));
  more.addEventListener("click", () => { isOpen = !isOpen; show(); });
  return show;
}

// The network. Zooming spreads the nodes and leaves text at its size, so that more names fit.
const MARGIN = 16, LINE = 15, WIDEST_TIER = 280, MOST_ZOOM = 2000;

function liveGraph(svg, data) {
  function element(parent, tag, className = "") {
    const made = parent.appendChild(document.createElementNS(svg.namespaceURI, tag));
    made.setAttribute("class", className);
    return made;
  }

  const linkLayer = element(svg, "g"), nodeLayer = element(svg, "g"), ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `bold 12px ${getComputedStyle(svg).fontFamily}`;
  const nodes = data.nodes.map(([name, tier, height, demand, marked, facts]) => {
    const group = element(nodeLayer, "g", `node${demand ? " demand" : ""}${marked ? " marked" : ""}`);
    element(group, "circle").setAttribute("r", 4);
    element(group, "title").textContent = name;
    const label = element(group, "text");
    label.setAttribute("x", 8);
    label.setAttribute("y", 4);
    byId("names").append(new Option(name));
    return { name, tier, height, marked, facts, group, label, width: ruler.measureText(name).width, before: [], after: [] };
  });
  const links = data.links.map(([from, to, marked]) => {
    const tail = nodes[from], head = nodes[to];
    tail.after.push(head);
    head.before.push(tail);
    return { tail, head, path: element(linkLayer, "path", `link${marked ? " marked" : ""}${head.tier <= tail.tier ? " back" : ""}`) };
  });
  let shown, tiers, tallest, view, drag, frame;

  function arrange(chosen) {
    const columns = new Map();
    for (const node of [...chosen].sort((a, b) => a.tier - b.tier || a.height - b.height)) {
      if (!columns.has(node.tier)) columns.set(node.tier, []);
      columns.get(node.tier).push(node);
    }
    const isPassed = links.some(({ tail, head }) => chosen.has(tail) && chosen.has(head) && head.tier !== tail.tier + 1);
    [...columns.values()].forEach((members, k) => members.forEach((node, at) => {
      node.across = k / columns.size;
      // Lone nodes are staggered where links pass their tiers, which would otherwise run through them.
      node.down = members.length === 1 && isPassed ? 0.25 + (k % 2) / 2 : (at + 0.5) / members.length;
    }));
    shown = chosen;
    tiers = columns.size;
    tallest = Math.max(...[...columns.values()].map((members) => members.length));
    view = { zoom: 1, left: 0, top: 0 };
    svg.style.height = `${2 * MARGIN + (tallest <= 64 ? Math.max(Math.min(48 * tallest, 420), (LINE + 2) * tallest, isPassed ? 260 : 120) : 680)}px`;
    draw();
  }

  function extent() {
    const width = svg.clientWidth - 2 * MARGIN, height = svg.clientHeight - 2 * MARGIN;
    return { width, height, wide: Math.min(width * view.zoom, Math.max(width, tiers * WIDEST_TIER)), tall: Math.min(height * view.zoom, Math.max(2 * height, 3 * LINE * tallest)) };
  }

  function draw() {
    const { width, height, wide, tall } = extent();
    view.left = Math.min(Math.max(view.left, 0), wide - width);
    view.top = Math.min(Math.max(view.top, 0), tall - height);
    for (const node of nodes) {
      node.x = MARGIN + node.across * wide - view.left;
      node.y = MARGIN + node.down * tall - view.top;
      node.inView = shown.has(node) && node.x > -WIDEST_TIER && node.x < width + 2 * MARGIN && node.y > 0 && node.y < height + 2 * MARGIN;
      node.group.style.display = node.inView ? "" : "none";
      if (node.inView) node.group.setAttribute("transform", `translate(${node.x.toFixed(1)} ${node.y.toFixed(1)})`);
    }
    let count = 0;
    for (const { tail, head, path } of links) {
      const isDrawn = shown.has(tail) && shown.has(head) && (tail.inView || head.inView);
      path.style.display = isDrawn ? "" : "none";
      if (!isDrawn) continue;
      const bend = Math.max(Math.abs(head.x - tail.x) / 2, head.x > tail.x ? 0 : 40);
      // A link that skips a tier arches, so that it does not seem to touch the nodes between.
      const lift = Math.abs(head.x - tail.x) > (1.5 * wide) / tiers || head.x < tail.x ? (head.x > tail.x ? -30 : 30) : 0;
      path.setAttribute("d", `M${tail.x} ${tail.y}C${tail.x + bend} ${tail.y + lift} ${head.x - bend} ${head.y + lift} ${head.x} ${head.y}`);
      count += 1;
    }
    svg.style.setProperty("--ink-share", Math.min(Math.max(14 / Math.sqrt(count), 0.25), 0.85));
    svg.style.setProperty("--radius", `${Math.min(Math.max(tall / tallest / 2.5, 1.8), 4.5)}px`);
    placeLabels(Math.max(wide / tiers - 16, 110));
  }

  // As many names as fit with no overlap; what is traced, sought or binding comes first.
  function placeLabels(room) {
    const urgency = (node) => 2 * node.group.matches(".traced, .found") + node.marked, placed = [];
    for (const node of nodes.filter((each) => each.inView).sort((a, b) => urgency(b) - urgency(a))) {
      const length = Math.min(node.width, room), letters = [...node.name];
      const clashes = ([x, y, other]) => Math.abs(y - node.y) < LINE && node.x < x + other + 12 && x < node.x + length + 12;
      const half = Math.floor((letters.length * room) / node.width / 2) - 1;
      const text = node.width <= room ? node.name : `${letters.slice(0, half).join("")}\u2026${letters.slice(-half).join("")}`;
      node.label.textContent = placed.some(clashes) ? "" : text;
      if (!node.label.textContent) continue;
      placed.push([node.x, node.y, length]);
      nodeLayer.append(node.group);
    }
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function zoomBy(factor, x = svg.clientWidth / 2, y = svg.clientHeight / 2) {
    const before = extent(), zoom = view.zoom;
    view.zoom = Math.min(Math.max(zoom * factor, 1), MOST_ZOOM);
    const after = extent();
    if (factor > 1 && after.wide === before.wide && after.tall === before.tall) view.zoom = zoom;
    view.left = ((view.left + x - MARGIN) * after.wide) / before.wide - x + MARGIN;
    view.top = ((view.top + y - MARGIN) * after.tall) / before.tall - y + MARGIN;
    redraw();
    return view.zoom !== zoom;
  }

  function reach(start, side) {
    const found = new Set([start]);
    for (const node of found) for (const next of node[side]) found.add(next);
    return found;
  }

  function trace(node) {
    for (const other of nodes) other.group.classList.toggle("traced", other === node);
    byId("trace").value = node?.name ?? "";
    byId("facts").hidden = !node;
    if (!node) return arrange(new Set(nodes));
    const upstream = reach(node, "before"), downstream = reach(node, "after");
    const lines = [`${node.name}: ${upstream.size - 1} upstream, ${downstream.size - 1} downstream`, ...node.facts];
    byId("facts").replaceChildren(...lines.map((text) => Object.assign(document.createElement("p"), { textContent: text })));
    arrange(new Set([...upstream, ...downstream]));
  }

  svg.addEventListener("wheel", (event) => {
    const box = svg.getBoundingClientRect();
    if (zoomBy(Math.exp(-event.deltaY / 300), event.clientX - box.left, event.clientY - box.top)) event.preventDefault();
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => { drag = { x: event.clientX, y: event.clientY, ...view, target: event.target }; });
  addEventListener("pointermove", (event) => {
    if (!drag || (drag.target && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) < 4)) return;
    drag.target = null;
    view.left = drag.left + drag.x - event.clientX;
    view.top = drag.top + drag.y - event.clientY;
    redraw();
  });
  addEventListener("pointerup", () => {
    const clicked = drag?.target && nodes.find((node) => node.group.contains(drag.target));
    if (clicked) trace(clicked);
    drag = null;
  });
  addEventListener("pointercancel", () => { drag = null; });
  addEventListener("resize", redraw);
  byId("zoom-in").addEventListener("click", () => zoomBy(2));
  byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
  byId("show-all").addEventListener("click", () => trace(null));
  byId("trace").addEventListener("change", ({ target: { value } }) => {
    const near = (node) => value && folded(node.name).includes(folded(value));
    trace(nodes.find((node) => node.name === value) ?? nodes.find(near));
  });
  trace(null);

  return () => {
    const words = wordsSought();
    for (const node of nodes) node.group.classList.toggle("found", words.length > 0 && words.every((word) => folded(node.name).includes(word)));
    redraw();
  };
}

const updates = [...document.querySelectorAll(".table")].map(liveTable);
updates.push(liveGraph(byId("graph"), JSON.parse(byId("data").textContent)));
const update = () => updates.forEach((each) => each());
byId("search").addEventListener("input", update);
update();
