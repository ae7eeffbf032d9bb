// Shortest paths as layers, in which every edge leads from an earlier layer to a later one.

// A path is left out if it would make a layer wider than this.
export const WIDEST_LAYER = 8;

// As many as fit of one pair's shortest paths, of which there is at least one. `paths` is how many
// can be traced in the picture: paths that cross make more than were put in.
export function arrange(paths) {
  let picture = null;
  let edges = new Map();
  for (const path of paths) {
    const more = new Map(edges);
    for (let i = 1; i < path.length; i++) more.set(`${path[i - 1]}\0${path[i]}`, [path[i - 1], path[i]]);
    if (picture && more.size === edges.size) continue;
    const larger = inLayers(path[0], [...more.values()]);
    if (larger?.layers.every((layer) => layer.length <= WIDEST_LAYER)) [picture, edges] = [larger, more];
  }
  return picture;
}

// A node goes one layer past its latest predecessor, and level with them on average.
// Null if paths cross an edge of weight zero in both directions.
function inLayers(source, edges) {
  const before = new Map([[source, []]]);
  for (const [tail, head] of edges) before.set(head, [...(before.get(head) ?? []), tail]);
  const waiting = new Set(before.keys());
  const placed = new Map(); // Each node's offset in its layer, and the paths that lead to it.
  const layers = [];
  const sum = (node, key, zero) => before.get(node).reduce((all, tail) => all + placed.get(tail)[key], zero);
  const level = (node) => sum(node, "offset", 0) / (before.get(node).length || 1);
  while (waiting.size) {
    const layer = [...waiting].filter((node) => before.get(node).every((tail) => placed.has(tail)));
    if (!layer.length) return null;
    layer.sort((a, b) => level(a) - level(b));
    layer.forEach((node, i) => {
      placed.set(node, { offset: i - (layer.length - 1) / 2, paths: sum(node, "paths", 0n) || 1n });
      waiting.delete(node);
    });
    layers.push(layer);
  }
  return { layers, edges, paths: placed.get(layers.at(-1)[0]).paths };
}
