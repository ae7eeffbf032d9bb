// The address holds the query, and the page shows whatever the address says.
// Ids only ever become text nodes and attribute values, never markup.

import { call, connect } from "./api.js";
import { draw } from "./drawing.js";

const METHODS = {
  hub: "a hub on the way",
  vicinity: "vicinities that meet",
  search: "a search",
  component: "their components",
};

const COMPLETIONS = 8;
const NEAR_IDS = 5;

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

// ---- The query ----

function currentQuery() {
  const fields = new URLSearchParams(location.search);
  const heads = fields.getAll("avoid_to");
  return {
    source: fields.get("source"),
    target: fields.get("target"),
    nodes: fields.getAll("avoid"),
    edges: fields.getAll("avoid_from").map((tail, i) => [tail, heads[i] ?? ""]),
    types: fields.getAll("type"),
    hidden: fields.getAll("hide"),
  };
}

// A new pair keeps the types and tags that were chosen.
function go({ source, target, nodes = [], edges = [], ...view }) {
  const { types, hidden } = { ...currentQuery(), ...view };
  const fields = new URLSearchParams(source === null || target === null ? {} : { source, target });
  for (const type of types) fields.append("type", type);
  for (const tag of hidden) fields.append("hide", tag);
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
  const avoiding = query.nodes.length || query.edges.length || query.hidden.length ? " without what you avoid" : "";
  if (connection.error) say(true, connection.error.message);
  else if (connection.status === "no_path") say(false, "No path leads ", ...pair, `${avoiding}.`);
  else if (connection.status === "found") say(false, "The distance ", ...pair, ` is ${connection.distance}${avoiding}.`);
  else say(true, "The search ", ...pair, ` spent its budget. The distance is at least ${connection.lower}.`);
}

function showFacts(connection) {
  part("facts").hidden = !connection.status;
  if (!connection.status) return;
  const none = connection.status === "no_path";
  const rounds = connection.rounds ? `, in ${counted(connection.rounds, "round")}` : "";
  part("distance").textContent = connection.layers ? connection.distance : none ? "no path" : "not known";
  part("paths").textContent = connection.count ? grouped(connection.count) : none ? "0" : "not counted";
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

function leftOut({ count, drawn }) {
  if (count === null) return "This is one shortest path. The others could not be counted.";
  if (count === drawn) return "Every shortest path is drawn.";
  return `The picture has ${counted(drawn, "path")}, and leaves out ${grouped(count - drawn)}.`;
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

// A name from the address is listed even if the graph lacks it, so that it can be turned off.
function showChoices(kind, chosen) {
  const counts = new Map(Object.entries(graph?.[kind] ?? {}));
  const focused = part(kind).querySelector(":focus")?.value;
  const items = [...new Set([...counts.keys(), ...chosen])].map((name) => {
    const box = Object.assign(element("input"), { type: "checkbox", value: name, checked: chosen.includes(name) });
    box.disabled = kind === "types" && box.checked && chosen.length === 1;
    const count = counts.has(name) ? grouped(counts.get(name)) : "unknown";
    return element("li", element("label", box, " ", id(name), ` ${count}`));
  });
  part(kind).hidden = !items.length;
  part(kind).querySelector("ul").replaceChildren(...items);
  [...part(kind).elements].find((box) => box.value === focused)?.focus();
}

function showMutual({ mutual }) {
  part("mutual").hidden = !mutual;
  if (!mutual) return;
  const more = mutual.left_out;
  const items = mutual.nodes.map((friend) => element("li", id(friend)));
  if (more || !items.length) items.push(element("li", more ? `and ${grouped(more)} more` : "None"));
  part("mutual").querySelector("ul").replaceChildren(...items);
}

function showNear(query, { error, near = [] }) {
  const end = error?.node === query.source ? "source" : "target";
  const items = near.map((node) => {
    const button = element("button", id(node));
    button.addEventListener("click", () => amend(end, () => node));
    return element("li", button);
  });
  part("near").hidden = !items.length;
  part("near").querySelector("ul").replaceChildren(...items);
}

async function learnGraph() {
  graph = await call("info");
  const kinds = [graph.directed && "directed", graph.weighted && "weighted"].filter(Boolean);
  part("graph").textContent = [counted(graph.nodes, "node"), counted(graph.edges, "edge"), ...kinds].join(", ");
}

// None if the server cannot say.
const idsLike = (text, limit) =>
  call("match_nodes", { text, limit }).then(
    ({ nodes }) => nodes,
    () => [],
  );

async function learn({ source, target, nodes, edges, types, hidden }, asked) {
  const view = { avoid: nodes, avoid_edges: edges, avoid_tags: hidden, types: types.length ? types : null };
  try {
    await learnGraph();
    return asked ? await connect({ source, target, ...view }) : {};
  } catch (error) {
    return { error, near: error.reason === "UNKNOWN_NODE" ? await idsLike(error.node, NEAR_IDS) : [] };
  }
}

async function refresh() {
  const question = ++latest;
  const query = currentQuery();
  const asked = query.source !== null && query.target !== null;
  form.elements.source.value = query.source ?? "";
  form.elements.target.value = query.target ?? "";
  document.title = asked ? `${query.source} to ${query.target} · Vicinal` : "Vicinal";
  document.querySelector("main").ariaBusy = true;
  const connection = await learn(query, asked);
  if (question !== latest) return;
  shown = connection.layers ? connection : null;
  if (asked || connection.error) showSentence(query, connection);
  else say(false, opening);
  showFacts(connection);
  showPicture();
  showAvoided(query);
  showChoices("types", query.types.length ? query.types : (graph?.default_types ?? []));
  showChoices("tags", query.hidden);
  showMutual(connection);
  showNear(query, connection);
  document.querySelector("main").ariaBusy = false;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const [query, source, target] = [currentQuery(), form.elements.source.value, form.elements.target.value];
  go(query.source === source && query.target === target ? query : { source, target });
});

form.addEventListener("input", async ({ target: input }) => {
  const text = input.value;
  const nodes = text ? await idsLike(text, COMPLETIONS) : [];
  if (input.value === text) input.list.replaceChildren(...nodes.map((node) => new Option(node, node)));
});

part("view").addEventListener("change", ({ target: box }) => {
  const choices = box.closest("fieldset");
  const chosen = [...choices.elements].filter((one) => one.checked).map((one) => one.value);
  go({ ...currentQuery(), [choices.id === "types" ? "types" : "hidden"]: chosen });
});

part("random").addEventListener("click", async () => {
  try {
    const { nodes } = await call("random_nodes", { count: 2 });
    if (nodes.length) go({ source: nodes[0], target: nodes.at(-1) });
    else say(true, "The graph has no nodes left.");
  } catch (error) {
    say(true, error.message);
  }
});

addEventListener("popstate", refresh);
addEventListener("resize", showPicture);
refresh();
