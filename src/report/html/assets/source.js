// One file's source, with its figures in the gutter.

import { loadFile, loadTests, options } from "./data.js";
import { address, choice, duration, make, pager } from "./dom.js";
import { drawCode, tokenise } from "./highlight.js";
import { drawOutcome } from "./tests.js";

const STATES = { covered: "covered", missed: "missed", partial: "partial", excluded: "excluded", untouched: "not measured" };

// Kept from one file to the next.
let colouring = "coverage";

/** What is known about each line, by number. */
function describeLines(data, count) {
  const lines = Array.from({ length: count + 2 }, () => ({ notes: [], marks: [] }));
  for (const state of ["excluded", "untouched"]) data[state].forEach((number) => { lines[number].state = state; });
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
  for (const condition of data.conditions) {
    // Nested conditions start in the same column, so the end tells them apart.
    const { line, column, end, words } = condition;
    const place = end ? `columns ${column}–${end - 1}` : `from column ${column}`;
    if (addGap(line, `${place}: ${words}`)) lines[line].marks.push(condition);
  }
  return lines;
}

/** The first line of each run of missed lines, and each partial line. */
function gapsOf(lines) {
  const gaps = [];
  let previous;
  for (const [number, { state, notes }] of lines.entries()) {
    if (state === "missed" ? previous !== state : state === "partial" && notes.length > 0) gaps.push(number);
    previous = state ?? previous;
  }
  return gaps;
}

function drawTestsButton(file, figures, label, tests) {
  let list;
  const onclick = ({ currentTarget: button }) => {
    if (!list) {
      const items = make("ul");
      const pages = pager(items, 200, (test) => make("li", {}, drawOutcome(test),
        make("a", { href: address({ file: file.path, line: figures.line, test: test.id }) }, test.id)));
      list = make("div", { class: "line-tests", hidden: "" }, items, pages.button);
      pages.show(figures.tests.map((number) => tests[number]));
      button.parentElement.after(list);
    }
    list.hidden = !list.hidden;
    button.setAttribute("aria-expanded", !list.hidden);
  };
  const title = `List the ${figures.tests.length === 1 ? "test" : `${figures.tests.length} tests`} that ran this line`;
  return make("button", { type: "button", class: "hits", title, "aria-expanded": false, onclick }, label);
}

function drawRows(file, data, tests, testId) {
  const pieces = tokenise(data.source);
  const lines = describeLines(data, pieces.length);
  const testNumber = tests.findIndex((test) => test.id === testId);
  const most = (figure) => data.lines.reduce((largest, line) => Math.max(largest, line[figure]), 1e-9);
  const [mostHits, mostTime] = [most("hits"), most("time")];
  const bounded = (text, atLeast) => (text && atLeast ? `≥${text}` : text);

  const rows = pieces.map((linePieces, position) => {
    const number = position + 1;
    const { state, statement, notes, marks } = lines[number];
    const figures = statement?.line === number ? statement : undefined;
    const hits = figures && bounded(figures.hits.toLocaleString("en"), figures.atLeast);
    const isContinued = statement && !figures && notes.length === 0;
    const classes = ["row", state, isContinued && "continued", statement?.tests.includes(testNumber) && "by-test"];
    const heat = statement && `--hits:${(50 * Math.log1p(statement.hits)) / Math.log1p(mostHits)}%;--time:${50 * Math.sqrt(statement.time / mostTime)}%`;
    return make("div", { class: classes.filter(Boolean).join(" "), id: `L${number}`, style: heat },
      make("a", { class: "number", tabindex: -1, href: address({ file: file.path, line: number, test: testId }) }, String(number)),
      figures?.tests.length ? drawTestsButton(file, figures, hits, tests) : make("span", { class: "hits" }, hits),
      options.timed && make("span", { class: "mean" }, figures?.hits && !figures.atLeast && duration(figures.time / figures.hits)),
      options.timed && make("span", { class: "total" }, figures && bounded(duration(figures.time), data.timeAtLeast)),
      make("span", { class: "sign", title: STATES[state] }),
      drawCode(linePieces, marks),
      notes.map((note) => make("span", { class: "note" }, note)));
  });
  return { rows, gaps: gapsOf(lines) };
}

export async function sourceView(file, testId) {
  const [data, tests] = await Promise.all([loadFile(file), options.per_test ? loadTests() : []]);
  const { rows, gaps } = drawRows(file, data, tests, testId);
  const columns = { number: "Line", hits: "Hits", ...(options.timed && { mean: "Mean", total: "Total" }) };
  const body = make("div", {}, make("div", { class: "row heading" }, Object.entries(columns).map(([name, text]) => make("span", { class: name }, text))));
  rows.forEach((row) => body.append(row));
  const source = make("div", { class: `source panel${testId ? " one-test" : ""}`, "data-mode": colouring, tabindex: 0 }, body);

  let current = 0;
  const step = (direction) => {
    const next = direction > 0 ? gaps.find((it) => it > current) ?? gaps[0] : gaps.findLast((it) => it < current) ?? gaps.at(-1);
    // Replacing the address keeps "back" one step from where the reader came from.
    if (next) location.replace(address({ file: file.path, line: next, test: testId }));
  };
  const stepButton = (text, key, direction) =>
    make("button", { type: "button", disabled: gaps.length ? undefined : "", onclick: () => step(direction) }, `${text} `, make("kbd", {}, key));
  const modes = { coverage: "Coverage", ...(options.timed && { time: "Time" }), hits: "Hits" };
  const tools = make("div", { class: "tools source-tools" },
    choice("Colour by", modes, colouring, (mode) => { colouring = source.dataset.mode = mode; }),
    stepButton("Previous gap", "p", -1), stepButton("Next gap", "n", 1),
    make("span", { class: "legend" }, Object.entries(STATES).map(([state, text]) => make("span", { class: state }, text))));

  const element = make("div", {},
    make("h1", { class: "file-title" }, file.path),
    make("div", { class: "quiet" }, `${file.percent}% covered, ${file.covered} of ${file.total}${data.loaded ? "" : " · never loaded"}`),
    data.warnings.map((warning) => make("p", { class: "warning" }, warning)),
    testId && make("p", {}, "The lines that ", make("a", { href: address({ test: testId }) }, testId), " ran stand out. ",
      make("a", { href: address({ file: file.path }) }, "Show all alike")),
    tools, source);
  const reveal = (line) => {
    rows[current - 1]?.classList.remove("current");
    current = Number(line) || 0;
    rows[current - 1]?.classList.add("current");
    return rows[current - 1] ?? source.querySelector(".by-test");
  };
  return { element, reveal, keys: { n: () => step(1), j: () => step(1), p: () => step(-1), k: () => step(-1) } };
}
