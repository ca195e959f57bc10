// The report's data, as `data.rs` wrote it.

const index = JSON.parse(document.getElementById("index").textContent);

export const { options, rounding, hasOwnTime, hasCalls, meanings } = index;

function readTotals([statements, missed, branches, missedBranches, partial, conditions, missedConditions]) {
  return { statements, missed, branches, missedBranches, partial, conditions, missedConditions };
}

export const files = index.files.map(([path, totals, time, timeAtLeast, isListed], number) => (
  { number, path, ...readTotals(totals), time, timeAtLeast: Boolean(timeAtLeast), isListed: Boolean(isListed) }
));

export const filesByPath = new Map(files.map((file) => [file.path, file]));

// The packed data follows this script, so it may not have arrived yet.
const arrived = new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));

async function unpack(name) {
  await arrived;
  const packed = atob(document.getElementById(`data-${name}`).textContent);
  const bytes = new Uint8Array(packed.length);
  for (let at = 0; at < packed.length; at++) bytes[at] = packed.charCodeAt(at);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

function once(load) {
  let loaded;
  return () => (loaded ??= load());
}

const readFlags = (flags, count) => Array.from({ length: count }, (_, bit) => Boolean(flags & (1 << bit)));

function readDefinition(file, [name, line, last, totals, calls, time, totalTime, flags]) {
  const [isClass, atLeast, tooSmall] = readFlags(flags, 3);
  return { file, name, line, last, ...readTotals(totals), calls, time, totalTime, isClass, atLeast, tooSmall, timeAtLeast: file.timeAtLeast };
}

export const loadTests = once(() => unpack("tests"));

function readPlace(place) {
  return place ? { file: files[place[0]], line: place[1], name: place[2] } : {};
}

/** The first node stands for everything. Callers and callees are pairs of a node and a time, the longest first. */
export const loadCallGraph = once(async () => {
  const nodes = (await unpack("calls")).map(([place, isCycle, time, own, callees]) => (
    { ...readPlace(place), isCycle: Boolean(isCycle), time, own, callees, callers: [] }
  ));
  for (const node of nodes) {
    node.key = node.file ? `${node.file.path}:${node.name}:${node.line}${node.isCycle ? ":cycle" : ""}` : "";
    node.callees = node.callees.map(([position, time]) => [nodes[position], time]);
    node.callees.forEach(([callee, time]) => callee.callers.push([node, time]));
  }
  for (const list of nodes.flatMap((node) => [node.callers, node.callees])) list.sort((a, b) => b[1] - a[1]);
  return nodes;
});

export const loadDefinitions = once(async () => (
  (await unpack("definitions")).flatMap((ofFile, number) => ofFile.map((it) => readDefinition(files[number], it)))
));

export async function loadFile(file) {
  const data = await unpack(file.number);
  const readCall = ([here, other, time, count, isRecursive]) => ({ here, ...readPlace(other), time, count, isRecursive: Boolean(isRecursive) });
  return {
    ...data,
    lines: data.lines.map(([line, more, hits, time, own, flags, tests]) => {
      const [ran, inPart, atLeast, onlyFailing, partial, tooSmall] = readFlags(flags, 6);
      return { line, last: line + more, hits, time, own, ran, inPart, atLeast, onlyFailing, partial, tooSmall, tests };
    }),
    definitions: data.definitions.map((it) => readDefinition(file, it)),
    branches: data.branches.map(([line, to, words]) => ({ line, to, words })),
    conditions: data.conditions.map(([line, column, end, words]) => ({ line, column, end, words })),
    callers: data.callers.map(readCall),
    callees: data.callees.map(readCall),
  };
}
