// Layers of nodes as SVG: left to right where they fit, and top to bottom where they do not.

const SVG = "http://www.w3.org/2000/svg";
const MARGIN = 18;
const NODE_HEIGHT = 28;
const NODE_GAP = 12; // Between the nodes of a layer.
const LAYER_GAP = 46; // At least, between layers.
const WIDEST_STEP = 260;
const CHARACTER_WIDTH = 9;
const PADDING = 18;
const LONGEST_LABEL = 16;

function element(name, attributes = {}, ...children) {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// Long ids often differ only at one end, so both ends stay.
function label(id) {
  const characters = [...id];
  if (characters.length <= LONGEST_LABEL) return id;
  const half = LONGEST_LABEL / 2;
  return [...characters.slice(0, half), "…", ...characters.slice(1 - half)].join("");
}

function makeButton(group, name, action) {
  group.setAttribute("role", "button");
  group.setAttribute("tabindex", 0);
  group.prepend(element("title", {}, name));
  group.addEventListener("click", action);
  group.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    action();
  });
}

// Where each node goes. `along` runs from the source to the target, and `across` within a layer.
function layOut(layers, room) {
  const longest = Math.max(...layers.flat().map((id) => [...label(id)].length));
  const nodeWidth = Math.max(longest * CHARACTER_WIDTH + PADDING, NODE_HEIGHT);
  const steps = Math.max(layers.length - 1, 1);
  const widestStep = (room - 2 * MARGIN - nodeWidth) / steps;
  const horizontal = widestStep >= nodeWidth + LAYER_GAP;
  const [long, broad] = horizontal ? [nodeWidth, NODE_HEIGHT] : [NODE_HEIGHT, nodeWidth];
  const step = horizontal ? Math.min(widestStep, WIDEST_STEP) : long + LAYER_GAP;
  const pitch = broad + NODE_GAP;
  const breadth = Math.max(...layers.map((layer) => layer.length)) * pitch - NODE_GAP + 2 * MARGIN;
  const places = new Map();
  layers.forEach((layer, depth) =>
    layer.forEach((id, place) =>
      places.set(id, {
        depth,
        along: MARGIN + long / 2 + depth * step,
        across: breadth / 2 + (place - (layer.length - 1) / 2) * pitch,
      }),
    ),
  );
  const point = (along, across) => (horizontal ? [along, across] : [across, along]);
  const size = point((layers.length - 1) * step + long + 2 * MARGIN, breadth);
  return { places, point, size, long, pitch, nodeWidth };
}

function curve({ places, point, long, pitch }, tail, head) {
  const [from, to] = [places.get(tail), places.get(head)];
  const [start, end] = [from.along + long / 2, to.along - long / 2];
  // An edge that skips layers bows out, so that it does not seem to end at a node on its way.
  const bow = to.depth - from.depth > 1 ? Math.min(pitch, 2 * MARGIN + NODE_GAP) : 0;
  const reach = (end - start) / (bow ? 4 : 2);
  const bends = [point(start + reach, from.across - bow), point(end - reach, to.across - bow)];
  const d = `M ${point(start, from.across)} C ${bends.join(" ")} ${point(end, to.across)}`;
  return { d, middle: point((start + end) / 2, (from.across + to.across) / 2 - 0.75 * bow) };
}

// An edge is its tail, its head and any type.
export function draw({ layers, edges }, { room, directed, avoidNode, avoidEdge }) {
  const layout = layOut(layers, room);
  const [width, height] = layout.size;
  const picture = element("svg", { width, height, role: "group", "aria-label": "Shortest paths" });
  const arrow = { id: "arrow", viewBox: "0 0 6 6", refX: 6, refY: 3, orient: "auto" };
  const arrowSize = { markerWidth: 8, markerHeight: 8, markerUnits: "userSpaceOnUse" };
  picture.append(element("marker", { ...arrow, ...arrowSize }, element("path", { d: "M0 0 6 3 0 6z" })));

  for (const [tail, head, type] of edges) {
    const { d, middle: [x, y] } = curve(layout, tail, head);
    const line = element("path", { class: "line", d, "marker-end": directed ? "url(#arrow)" : "none" });
    const edge = element("g", { class: "edge" }, line, element("path", { class: "reach", d }));
    if (type) edge.append(element("text", { x, y }, label(type)));
    makeButton(edge, `Avoid the edge from ${tail} to ${head}`, () => avoidEdge(tail, head));
    picture.append(edge);
  }
  for (const [id, { depth, along, across }] of layout.places) {
    const [x, y] = layout.point(along, across);
    const box = { width: layout.nodeWidth, height: NODE_HEIGHT, rx: NODE_HEIGHT / 2 };
    const corner = { x: x - box.width / 2, y: y - box.height / 2 };
    const node = element("g", { class: "node" }, element("rect", { ...box, ...corner }));
    node.append(element("text", { x, y }, label(id)));
    if (depth === 0 || depth === layers.length - 1) {
      node.classList.add("end");
      node.prepend(element("title", {}, id));
    } else {
      makeButton(node, `Avoid ${id}`, () => avoidNode(id));
    }
    picture.append(node);
  }
  return picture;
}
