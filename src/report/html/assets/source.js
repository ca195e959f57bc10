// One file's source: its heading, which stays in view, and the ways to move about in it.

import { files, hasOwnTime, loadFile, loadTests, options } from "./data.js";
import { address, choice, link, make } from "./dom.js";
import { bar, counted, explainMarks, grouped, overall, percent } from "./figures.js";
import { tokenise } from "./highlight.js";
import { describeLines, gapsOf, unchangedRuns } from "./lines.js";
import { GUTTER, STATES, drawRows } from "./rows.js";
import { folderLinks } from "./treemap.js";

const COLOURINGS = {
  coverage: "Coverage",
  ...(options.timed && hasOwnTime && { own: "Own time" }),
  ...(options.timed && { total: "Total time" }),
  ...(options.counts && { hits: "Hits" }),
};

// What the reader chose, and what is shown. Both are kept from one file to the next.
let [chosenColouring, colouring] = ["coverage", "coverage"];

const isAboutTime = (mode) => ["own", "total"].includes(mode);

/** A link that is about time opens a heat map of time. */
export function prepareColouring(forTime) {
  colouring = forTime && !isAboutTime(chosenColouring) ? Object.keys(COLOURINGS).find(isAboutTime) : chosenColouring;
}

function drawLegend(file, data, lines) {
  const states = Object.entries(STATES).filter(([state]) => lines.some((line) => line.state === state));
  const figures = [...data.lines, ...data.definitions];
  const sign = (text, meaning) => make("span", {}, make("b", {}, text), ` ${meaning}`);
  return make("p", { class: "legend" },
    states.map(([state, text]) => make("span", { class: `state ${state}` }, text)),
    data.changed.length > 0 && sign("+", "changed"),
    data.callers.length > 0 && sign("←", "callers"),
    data.callees.length > 0 && sign("→", "callees"),
    explainMarks(file.timeAtLeast || (options.counts && figures.some((it) => it.atLeast)), figures.some((it) => it.tooSmall)));
}

/** Hides unchanged lines behind buttons. Returns a function that opens the fold around a line. */
function foldUnchanged(rows, lines) {
  const folds = unchangedRuns(lines).map(({ first, last }) => {
    const setHidden = (hidden) => rows.slice(first - 1, last).forEach((row) => { row.hidden = hidden; });
    const open = () => {
      setHidden(false);
      button.remove();
    };
    const button = make("button", { type: "button", class: "fold", onclick: open }, `Show ${counted(last - first + 1, "unchanged line")}`);
    rows[first - 1].before(button);
    setHidden(true);
    return { first, last, open };
  });
  return (number) => folds.find(({ first, last }) => first <= number && number <= last)?.open();
}

/** A strip beside the scroll bar that shows where the gaps are. */
function drawGapStrip(source, rows, gaps, goTo) {
  const strip = make("div", { class: "strip", "aria-hidden": true });
  new ResizeObserver(() => {
    const whole = document.documentElement.scrollHeight;
    const share = (pixels) => `${(100 * pixels) / whole}%`;
    const marks = (whole > innerHeight ? gaps : []).map(({ first, last, state }) => {
      const [{ top }, { bottom }] = [rows[first - 1], rows[last - 1]].map((row) => row.getBoundingClientRect());
      return make("span", { class: state, style: `top:${share(top + scrollY)};height:${share(bottom - top)}`, onclick: () => goTo(first) });
    });
    strip.replaceChildren(...marks);
  }).observe(source);
  return strip;
}

function drawOutline(definitions, goTo) {
  const entries = definitions.map((it) => make("option", { value: it.line }, `${it.name}${overall(it).total ? `, ${percent(it)}` : ""}`));
  const onchange = ({ target }) => {
    goTo(target.value);
    target.value = "";
    target.blur();
  };
  return entries.length > 0 && make("select", { "aria-label": "Go to a function or class", onchange }, make("option", { value: "", hidden: "" }, "Go to…"), entries);
}

function drawNeighbours(file) {
  const neighbour = (other, key) => other ? make("span", {}, make("kbd", {}, key), " ", link({ file: other.path }, other.path)) : make("span");
  return make("p", { class: "neighbours" }, neighbour(files[file.number - 1], "["), neighbour(files[file.number + 1], "]"));
}

export async function sourceView(file, testId) {
  const [data, tests] = await Promise.all([loadFile(file), options.per_test ? loadTests() : []]);
  const pieces = tokenise(data.source);
  const lines = describeLines(data, pieces.length);
  const [rows, gaps] = [drawRows({ file, data, tests, testId }, pieces, lines), gapsOf(lines)];
  const headings = make("div", { class: "row heading" }, GUTTER.map(([kind, text, title]) => make("span", { class: kind, title }, text)));
  const classes = ["source", "panel", testId && "one-test", data.changed.length > 0 && "diff"];
  const digits = grouped(data.lines.reduce((most, line) => Math.max(most, line.hits, line.tests.length), 0)).length;
  const source = make("div", { class: classes.filter(Boolean).join(" "), "data-mode": colouring, style: `--hits-width:${digits + 3}ch` }, headings);
  rows.forEach((row) => source.append(row));
  const unfold = data.changed.length > 0 ? foldUnchanged(rows, lines) : undefined;

  let current = 0;
  // Replacing the address keeps "back" one step from where the reader came from.
  const goTo = (line) => location.replace(address({ file: file.path, line, test: testId }));
  const step = (direction) => {
    const next = direction > 0 ? gaps.find((it) => it.first > current) ?? gaps[0] : gaps.findLast((it) => it.first < current) ?? gaps.at(-1);
    if (next?.first === current) rows[current - 1].scrollIntoView({ block: "center" });
    else if (next) goTo(next.first);
  };
  const stepButton = (text, key, direction) => make("button",
    { type: "button", class: "step", "aria-label": `${text} gap`, disabled: gaps.length ? undefined : "", onclick: () => step(direction) },
    make("span", {}, `${text} gap `, make("kbd", {}, key)), make("b", {}, direction > 0 ? "↓" : "↑"));

  const folder = file.path.slice(0, file.path.lastIndexOf("/") + 1);
  const head = make("header", { class: "source-head" },
    make("h1", { class: "file-title" }, make("bdi", { dir: "ltr" }, folderLinks(folder), make("b", {}, file.path.slice(folder.length)))),
    make("span", { class: "file-share" }, percent(file), bar(file)),
    stepButton("Previous", "p", -1), stepButton("Next", "n", 1));
  const { covered, total } = overall(file);
  const counts = `${grouped(covered)} of ${grouped(total)} ${data.changed.length > 0 ? "changed " : ""}${options.branch ? "statements and branches" : "statements"} covered`;
  const tools = make("div", { class: "tools" },
    Object.keys(COLOURINGS).length > 1 && choice("Colour by", COLOURINGS, colouring, (mode) => { chosenColouring = colouring = source.dataset.mode = mode; }),
    drawOutline(data.definitions, goTo));
  head.append(tools);

  const element = make("div", {}, head,
    data.warnings.map((warning) => make("p", { class: "warning" }, warning)),
    testId && make("p", {}, "The lines that ", link({ test: testId }, testId), " ran stand out. ", link({ file: file.path }, "Show all alike")),
    make("div", { class: "about" }, make("p", { class: "quiet" }, counts, data.loaded ? "" : " · never loaded"), drawLegend(file, data, lines)),
    source, drawNeighbours(file), drawGapStrip(source, rows, gaps, goTo));
  new ResizeObserver(() => element.style.setProperty("--head", `${head.offsetHeight}px`)).observe(head);

  const reveal = (line) => {
    rows[current - 1]?.classList.remove("current");
    current = Number(line) || 0;
    unfold?.(current);
    const row = rows[current - 1];
    row?.classList.add("current");
    if (isAboutTime(colouring)) row?.querySelector('.has-callers[aria-expanded="false"]')?.click();
    return row ?? source.querySelector(".by-test");
  };
  const toFile = (other) => other && location.assign(address({ file: other.path }));
  const keys = {
    n: () => step(1), j: () => step(1), p: () => step(-1), k: () => step(-1),
    "[": () => toFile(files[file.number - 1]), "]": () => toFile(files[file.number + 1]), u: () => location.assign("#"),
  };
  return { element, reveal, keys };
}
