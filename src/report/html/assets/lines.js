// What is known about each line of a file.

// With `--diff`, so many unchanged lines stay in view around a changed one.
const CONTEXT_LINES = 3;

/** The text of a condition. Nested ones start alike, so a long one keeps its end too. */
function quote(text, { column, end }) {
  const characters = [...text].slice(column - 1, end ? end - 1 : undefined);
  if (characters.length > 40) characters.splice(19, characters.length - 38, "…");
  return `${characters.join("")}${end ? "" : " …"}`;
}

/** By number: a line's state, its statement's figures, notes, marked conditions, and calls. */
export function describeLines(data, count) {
  const lines = Array.from({ length: count + 2 }, () => ({ notes: [], marks: [], callers: [], callees: [] }));
  for (const state of ["excluded", "untouched"]) data[state].forEach((number) => { lines[number].state = state; });
  for (const number of data.excludedButRan) {
    lines[number].state = "excluded-ran";
    lines[number].notes.push("marked no cover, but it ran");
  }
  for (const figures of data.lines) {
    for (let number = figures.line; number <= figures.last; number++) {
      const ranState = (number === figures.line ? figures.partial : figures.inPart) ? "partial" : "covered";
      Object.assign(lines[number], { state: figures.ran ? ranState : "missed", statement: figures });
    }
    if (figures.ran && figures.inPart) lines[figures.line].notes.push("not every statement here ran");
    if (figures.onlyFailing) lines[figures.line].notes.push("only failing tests ran this");
  }
  const addGap = (number, note) => {
    if (lines[number].state === "missed" || !data.loaded) return false;
    lines[number].state = "partial";
    return lines[number].notes.push(note);
  };
  for (const { line, to, words } of data.branches) {
    addGap(line, to === line ? words : `never ${to < 0 ? "left from here" : `went to line ${to}`}: ${words}`);
  }
  const texts = data.conditions.length > 0 ? data.source.split("\n") : [];
  for (const condition of data.conditions) {
    const { line, words } = condition;
    if (addGap(line, `${quote(texts[line - 1], condition)}: ${words}`)) lines[line].marks.push(condition);
  }
  for (const side of ["callers", "callees"]) data[side].forEach((call) => lines[call.here]?.[side].push(call));
  for (const definition of data.definitions) lines[definition.line].definition ??= definition;
  for (const number of data.changed.filter((it) => it <= count)) lines[number].isChanged = true;
  return lines;
}

/** Each run of missed lines, and each partial line. */
export function gapsOf(lines) {
  const gaps = [];
  let previous;
  for (const [number, { state, notes }] of lines.entries()) {
    if (state === "missed" && previous === state) gaps.at(-1).last = number;
    else if (state === "missed" || (state === "partial" && notes.length > 0)) gaps.push({ first: number, last: number, state });
    previous = state ?? previous;
  }
  return gaps;
}

/** The runs of lines that lie far from every change, head none, and are long enough to be worth folding. */
export function unchangedRuns(lines) {
  const runs = [];
  for (let number = 1; number <= lines.length - 2; number++) {
    const near = lines.slice(Math.max(number - CONTEXT_LINES, 0), number + CONTEXT_LINES + 1);
    const { definition } = lines[number];
    const headsChange = definition && lines.slice(number, definition.last + 1).some((line) => line.isChanged);
    if (headsChange || near.some((line) => line.isChanged || line.statement)) continue;
    if (runs.at(-1)?.last === number - 1) runs.at(-1).last = number;
    else runs.push({ first: number, last: number });
  }
  return runs.filter(({ first, last }) => last - first >= CONTEXT_LINES);
}
