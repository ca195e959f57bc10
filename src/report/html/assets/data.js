// The report's data, as `data.rs` wrote it.

const index = JSON.parse(document.getElementById("index").textContent);

export const options = index.options;

export const files = index.files.map(([path, statements, covered, total, percent, time], number) => (
  { number, path, statements, covered, total, percent, time }
));

export const filesByPath = new Map(files.map((file) => [file.path, file]));

// The packed data follows this script, so it may not have arrived yet.
const arrived = new Promise((resolve) => document.addEventListener("DOMContentLoaded", resolve));

async function unpack(name) {
  await arrived;
  const packed = atob(document.getElementById(`data-${name}`).textContent);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

let unpackedTests;

export function loadTests() {
  unpackedTests ??= unpack("tests");
  return unpackedTests;
}

export async function loadFile(file) {
  const data = await unpack(file.number);
  return {
    ...data,
    lines: data.lines.map(([line, more, hits, time, flags, tests]) => {
      const [ran, inPart, atLeast, onlyFailing, partial] = [1, 2, 4, 8, 16].map((bit) => Boolean(flags & bit));
      return { line, last: line + more, hits, time, ran, inPart, atLeast, onlyFailing, partial, tests };
    }),
    branches: data.branches.map(([line, to, words]) => ({ line, to, words })),
    conditions: data.conditions.map(([line, column, end, words]) => ({ line, column, end, words })),
  };
}
