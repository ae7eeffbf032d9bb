// The address holds the query, and the page shows whatever the address says.
// Ids only ever become text nodes and attribute values, never markup.

import { draw } from "./drawing.js";

const METHODS = {
  HUB: "a hub on the way",
  VICINITY: "vicinities that meet",
  SEARCH: "a search",
  COMPONENT: "their components",
};

const part = (id) => document.getElementById(id);
const form = part("pair");
const opening = part("sentence").textContent;
let graph = null; // Its counts and its kind, once they are known.
let shown = null; // The connection in the picture.
let latest = 0; // An answer to an earlier question than this is dropped.

const grouped = (digits) => BigInt(digits).toLocaleString("en");
const counted = (digits, noun) => `${grouped(digits)} ${noun}${String(digits) === "1" ? "" : "s"}`;

function duration(seconds) {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "µs"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${Number((seconds * scale).toPrecision(2))} ${unit}`;
}

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

const id = (text) => element("bdi", text);

async function ask(path) {
  try {
    const response = await fetch(path);
    if (response.ok) return await response.json();
    return { error: `The page’s own server refused the query, with status ${response.status}.` };
  } catch {
    return { error: "vicinal explore has stopped. Start it again, and ask once more." };
  }
}

// ---- The query ----

function currentQuery() {
  const fields = new URLSearchParams(location.search);
  const heads = fields.getAll("avoid_to");
  return {
    source: fields.get("source"),
    target: fields.get("target"),
    nodes: fields.getAll("avoid"),
    edges: fields.getAll("avoid_from").map((tail, i) => [tail, heads[i] ?? ""]),
  };
}

function go({ source, target, nodes = [], edges = [] }) {
  const fields = new URLSearchParams({ source, target });
  for (const node of nodes) fields.append("avoid", node);
  for (const [tail, head] of edges) {
    fields.append("avoid_from", tail);
    fields.append("avoid_to", head);
  }
  if (`?${fields}` !== location.search) history.pushState(null, "", `?${fields}`);
  return refresh();
}

// What had the focus is about to go, so the keyboard starts again just above the picture.
function amend(kind, change) {
  const query = currentQuery();
  part("sentence").focus({ preventScroll: true });
  return go({ ...query, [kind]: change(query[kind]) });
}

// ---- Showing it ----

function say(error, ...words) {
  part("sentence").replaceChildren(...words);
  part("sentence").classList.toggle("error", error);
}

function showSentence(query, connection) {
  const pair = ["from ", id(query.source), " to ", id(query.target)];
  const avoiding = query.nodes.length || query.edges.length ? " without what you avoid" : "";
  if (connection.error) say(true, connection.error);
  else if (connection.status === "NO_PATH") say(false, "No path leads ", ...pair, `${avoiding}.`);
  else if (connection.status === "FOUND") say(false, "The distance ", ...pair, ` is ${connection.distance}${avoiding}.`);
  else say(true, "The search ", ...pair, ` spent its budget. The distance is at least ${connection.at_least}.`);
}

function showFacts(connection) {
  part("facts").hidden = !connection.status;
  if (!connection.status) return;
  const none = connection.status === "NO_PATH";
  const rounds = connection.rounds ? `, in ${counted(connection.rounds, "round")}` : "";
  part("distance").textContent = connection.layers ? connection.distance : none ? "no path" : "not known";
  part("paths").textContent = connection.paths ? grouped(connection.paths) : none ? "0" : "not counted";
  part("time").textContent = duration(connection.seconds);
  part("method").textContent = (METHODS[connection.method] ?? "nothing") + rounds;
}

function showPicture() {
  part("figure").hidden = !shown;
  if (!shown) return;
  const picture = draw(shown, {
    room: part("picture").clientWidth,
    directed: graph?.directed,
    avoidNode: (node) => amend("nodes", (nodes) => [...nodes, node]),
    avoidEdge: (tail, head) => amend("edges", (edges) => [...edges, [tail, head]]),
  });
  part("picture").replaceChildren(picture);
  part("picture").scrollLeft = (part("picture").scrollWidth - part("picture").clientWidth) / 2;
  part("caption").textContent = `${leftOut(shown)} Click a node or an edge to avoid it.`;
}

function leftOut({ paths, left_out: missing }) {
  if (paths === null) return "This is one shortest path. The others could not be counted.";
  if (missing === "0") return "Every shortest path is drawn.";
  const drawn = BigInt(paths) - BigInt(missing);
  return `The picture has ${counted(drawn, "path")}, and leaves out ${grouped(missing)}.`;
}

function showAvoided(query) {
  const undo = (kind, place, ...words) => {
    const button = element("button", ...words);
    button.setAttribute("aria-label", `Allow ${button.textContent} again`);
    button.addEventListener("click", () => amend(kind, (all) => all.filter((_, i) => i !== place)));
    return element("li", button);
  };
  const link = graph?.directed ? " → " : " – ";
  const items = [
    ...query.nodes.map((node, i) => undo("nodes", i, id(node))),
    ...query.edges.map(([tail, head], i) => undo("edges", i, id(tail), link, id(head))),
  ];
  part("avoiding").hidden = !items.length;
  part("avoiding").querySelector("ul").replaceChildren(...items);
}

function showMutual({ mutual, more_mutual: more }) {
  part("mutual").hidden = !mutual;
  if (!mutual) return;
  const items = mutual.map((friend) => element("li", id(friend)));
  if (more || !mutual.length) items.push(element("li", more ? `and ${grouped(more)} more` : "None"));
  part("mutual").querySelector("ul").replaceChildren(...items);
}

async function learnGraph() {
  const answer = await ask("api/graph");
  if (answer.error) return answer;
  graph = answer;
  const kinds = [graph.directed && "directed", graph.weighted && "weighted"].filter(Boolean);
  part("graph").textContent = [counted(graph.nodes, "node"), counted(graph.edges, "edge"), ...kinds].join(", ");
  return {};
}

async function refresh() {
  const question = ++latest;
  const query = currentQuery();
  const asked = query.source !== null && query.target !== null;
  form.elements.source.value = query.source ?? "";
  form.elements.target.value = query.target ?? "";
  document.title = asked ? `${query.source} to ${query.target} · Vicinal` : "Vicinal";
  document.querySelector("main").ariaBusy = true;
  let connection = await learnGraph();
  if (asked && !connection.error) connection = await ask(`api/connection${location.search}`);
  if (question !== latest) return;
  shown = connection.layers ? connection : null;
  if (asked || connection.error) showSentence(query, connection);
  else say(false, opening);
  showFacts(connection);
  showPicture();
  showAvoided(query);
  showMutual(connection);
  document.querySelector("main").ariaBusy = false;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const [query, source, target] = [currentQuery(), form.elements.source.value, form.elements.target.value];
  go(query.source === source && query.target === target ? query : { source, target });
});

part("random").addEventListener("click", async () => {
  const pair = await ask("api/random");
  if (pair.error) say(true, pair.error);
  else go(pair);
});

addEventListener("popstate", refresh);
addEventListener("resize", showPicture);
refresh();
