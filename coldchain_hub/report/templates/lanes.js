// The table of lanes and the choice of a site. Users' text only ever goes in through textContent.
const PAGE = 20, MOST_DRAWN = 300;
const byId = (id) => document.getElementById(id);
const collator = new Intl.Collator(undefined, { numeric: true });
const overdue = new Set(lanes.overdue);
// A column of sites holds their positions, with -1 for none.
for (const column of lanes.columns.filter(({ sites }) => sites)) {
  column.texts = ["–", ...lanes.names];
  column.ids = ["", ...lanes.ids];
  column.codes = column.sites.map((site) => site + 1);
}
const view = { site: -1, shown: PAGE, rows: [], sortedBy: null };
let order = lanes.states.map((_, row) => row);

const cell = (column, row) => (column.values ? column.values[row] : column.texts[column.codes[row]]);
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const figure = (value) =>
  value.toLocaleString("en", value >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });

function element(tag, text, column) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  made.style.textAlign = column.values ? "right" : "left";
  return made;
}

function matcher(word) {
  const tests = lanes.columns.filter((column) => column.texts).map((column) => {
    const hits = column.texts.map((text, code) => folded(column.ids ? `${text} ${column.ids[code]}` : text).includes(word));
    return (row) => hits[column.codes[row]];
  });
  if (word === "treated") tests.push((row) => lanes.states[row] === 1);
  if (word === "overdue") tests.push((row) => overdue.has(row));
  return (row) => tests.some((test) => test(row));
}

function filter() {
  const tests = folded(byId("search").value).split(/\s+/).filter(Boolean).map(matcher);
  const touches = (row) => view.site < 0 || lanes.starts[row] === view.site || lanes.ends[row] === view.site;
  view.rows = order.filter((row) => touches(row) && tests.every((test) => test(row)));
  view.shown = PAGE;
  list();
}

function list() {
  byId("lanes").tBodies[0].replaceChildren(...view.rows.slice(0, view.shown).map((row) => {
    const line = document.createElement("tr");
    for (const column of lanes.columns) {
      line.append(element("td", column.values ? figure(cell(column, row)) : cell(column, row), column));
    }
    return line;
  }));
  const partial = lanes.total > order.length ? ` (only the largest ${figure(order.length)} are on this page)` : "";
  byId("count").textContent = `${figure(view.rows.length)} of ${figure(lanes.total)} lanes${partial}`;
  byId("more").hidden = view.shown >= view.rows.length;
}

function sortBy(column) {
  const sign = view.sortedBy === column ? 1 : -1;
  const sorted = column.texts && [...column.texts].sort(collator.compare);
  const rank = sorted && new Map(sorted.map((text, place) => [text, -place]));
  const keys = lanes.states.map((_, row) => (rank ? rank.get(cell(column, row)) : cell(column, row)));
  order = order.sort((a, b) => sign * (keys[a] - keys[b]));
  view.sortedBy = sign < 0 ? column : null;
  filter();
}

function choose(site) {
  view.site = site;
  byId("site").value = site;
  byId("search").value = "";
  filter();
  const map = byId("map"), rows = site < 0 ? [] : view.rows;
  const old = map.data.flatMap((trace, index) => (trace.meta === "lanes" ? [index] : []));
  Plotly.deleteTraces(map, old);
  const counts = [], firstLink = map.data.findIndex((trace) => trace.name);
  ["fresh", "treated", "spoiled"].forEach((name, state) => {
    const own = rows.filter((row) => lanes.states[row] === state);
    const along = (axis) => own.slice(0, MOST_DRAWN).flatMap((row) =>
      [lanes.points[lanes.starts[row]][axis], lanes.points[lanes.ends[row]][axis], null]);
    if (!own.length) return;
    counts.push(`${figure(own.length)} ${name}`);
    Plotly.addTraces(map, {
      type: "scatter", mode: "lines", meta: "lanes", name: `Lanes: ${name}`, x: along(0), y: along(1), hoverinfo: "skip",
      line: { color: lanes.colours[state], width: 1.5, dash: ["solid", "dash", "dot"][state] }, legendrank: 2000,
    }, firstLink);
  });
  const links = map.data.flatMap((trace, index) => (/ (links|trucks)$/.test(trace.name) ? [index] : []));
  if (links.length) Plotly.restyle(map, { opacity: site < 0 ? 1 : 0.15 }, links);
  byId("chosen").textContent = site < 0 ? "" : `Lanes of ${lanes.names[site]}: ${counts.join(", ") || "none"}. They are listed below.`;
}

for (const column of lanes.columns) {
  const heading = element("th", column.heading, column);
  heading.onclick = () => sortBy(column);
  byId("lanes").tHead.rows[0].append(heading);
}
lanes.drawn.sort((a, b) => collator.compare(lanes.names[a], lanes.names[b]))
  .forEach((site) => byId("site").append(new Option(lanes.names[site], site)));
byId("site").onchange = (event) => choose(Number(event.target.value));
byId("search").oninput = filter;
byId("more").onclick = () => { view.shown += 5 * PAGE; list(); };
filter();
drawn.then(() => byId("map").on("plotly_click", ({ points: [point] }) => {
  // Redrawing inside Plotly's own handler would fire the click again.
  if (point.customdata !== undefined) setTimeout(choose, 0, point.customdata === view.site ? -1 : point.customdata);
}));
