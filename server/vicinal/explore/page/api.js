// The calls of /v1 that the page makes.

import { arrange } from "./layers.js";

const TIMEOUT_SECONDS = 20;
const LISTED_PATHS = 200;
const LISTED_FRIENDS = 30;

// The page takes several queries, which are repeated if the graph changed between them.
const TRIES = 3;

const SENTENCES = {
  UNKNOWN_NODE: ({ node }) => `“${node}” is not in the graph.`,
  UNAVAILABLE: () => "The server, or one of its shards, cannot be reached. Try again once it is up.",
  UNAUTHENTICATED: () => "The server needs a valid token: start vicinal explore with --token-file.",
  DEADLINE_EXCEEDED: () => `There was no answer within ${TIMEOUT_SECONDS} seconds.`,
};

// An error has a `message` for the reader, and any `reason` and `node` that the API gave.
export async function call(name, parameters = {}) {
  const body = JSON.stringify({ ...parameters, timeout: TIMEOUT_SECONDS });
  let response, text;
  try {
    response = await fetch(`v1/${name}`, { method: "POST", headers: { "Content-Type": "application/json" }, body });
    text = await response.text();
  } catch {
    throw new Error("vicinal explore has stopped. Start it again, and ask once more.");
  }
  const answer = JSON.parse(text, asWritten);
  if (response.ok) return answer;
  const message = SENTENCES[answer.reason]?.(answer) ?? `The query failed: ${answer.message}.`;
  throw Object.assign(new Error(), answer, { message });
}

// A distance stays text, where the browser allows, as a double may round it.
function asWritten(key, value, context) {
  return ["distance", "lower"].includes(key) && value !== null ? (context?.source ?? String(value)) : value;
}

// All that the page shows of a pair.
export async function connect(pair) {
  for (let tries = 1; ; tries++) {
    const began = performance.now();
    const answer = await call("query", { ...pair, path: true });
    answer.seconds = (performance.now() - began) / 1000;
    if (answer.status !== "found") return answer;
    if (tries > TRIES) return { ...answer, ...picture([answer.path], null) };
    const more = await details(pair, answer);
    const now = await call("query", { source: pair.source, target: pair.source });
    if (now.revision === answer.revision) return { ...answer, ...more };
  }
}

async function details(pair, answer) {
  let shown;
  try {
    const { paths, truncated } = await call("all_paths", { ...pair, limit: LISTED_PATHS });
    const count = truncated ? (await call("count_paths", pair)).count : paths.length;
    shown = picture(paths.length ? paths : [answer.path], BigInt(count));
  } catch (error) {
    if (!["BUDGET_SPENT", "LIMIT_EXCEEDED"].includes(error.reason)) throw error;
    shown = picture([answer.path], null);
  }
  if (pair.source === pair.target) return shown;
  if (answer.types) shown.edges = await withTypes(shown.edges, pair);
  return { ...shown, mutual: await call("common_neighbors", { ...pair, limit: LISTED_FRIENDS }) };
}

// An edge of a shortest path is one itself. With weights a detour may tie with it, and is shut.
async function withTypes(edges, { source, target, ...view }) {
  const [sources, targets] = [0, 1].map((end) => edges.map((edge) => edge[end]));
  const { answers } = await call("query_many", { ...view, sources, targets, path: true });
  const typed = edges.map(async ([tail, head], i) => {
    let [answer, avoid] = [answers[i], view.avoid];
    while (answer.path?.length > 2) {
      avoid = [...avoid, ...answer.path.slice(1, -1)];
      answer = await call("query", { ...view, avoid, source: tail, target: head, path: true });
    }
    return [tail, head, answer.types?.[0]];
  });
  return Promise.all(typed);
}

// `count` is how many shortest paths there are, if that is known.
function picture(paths, count) {
  const { layers, edges, paths: drawn } = arrange(paths);
  return { layers, edges, drawn, count };
}
