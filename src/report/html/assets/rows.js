// The rows of a file's source, with their figures in the gutter.

import { hasCalls, hasOwnTime, options } from "./data.js";
import { address, make } from "./dom.js";
import { callsButton, heaviestCallee, testsButton } from "./drawers.js";
import { bounded, duration, grouped, markedTime } from "./figures.js";
import { drawCode } from "./highlight.js";

export const STATES = {
  covered: "covered",
  missed: "missed",
  partial: "partial",
  excluded: "excluded",
  "excluded-ran": "excluded, but it ran",
  untouched: "not measured",
};

/** Each column of the gutter by its class, with its heading and what it holds. */
export const GUTTER = [
  ["number", "Line"],
  options.counts ? ["hits", "Hits", "How often the line started"] : options.per_test && ["hits", "Tests", "How many tests ran the line"],
  options.timed && ["mean", "Mean", "Total time for each hit"],
  options.timed && ["total", "Total", "Time with nested statements and everything called"],
  options.timed && hasOwnTime && ["own", "Own", "Time without nested statements, measured functions and waiting"],
  hasCalls && ["calls", "Calls", "← who called this function, → what this line called"],
].filter(Boolean);

function drawCell(kind, { file, tests, testId }, number, line) {
  const figures = line.statement?.line === number ? line.statement : undefined;
  const cell = (text) => make("span", { class: kind }, text);
  if (kind === "number") return make("a", { class: kind, tabindex: -1, href: address({ file: file.path, line: number, test: testId }) }, String(number));
  if (kind === "calls") return callsButton(line);
  if (!figures) return cell();
  if (kind === "mean") return cell(figures.hits && !figures.atLeast && duration(figures.time / figures.hits));
  if (kind === "total") return cell(markedTime(figures.time, file.timeAtLeast));
  if (kind === "own") return cell(markedTime(figures.own, file.timeAtLeast, figures.tooSmall));
  const label = options.counts ? bounded(grouped(figures.hits), figures.atLeast) : grouped(figures.tests.length);
  return figures.tests.length > 0 ? testsButton(file, figures, label, tests) : cell(label);
}

/** `context` has the file, its data, all tests, and the id of the one whose lines stand out. */
export function drawRows(context, pieces, lines) {
  const { data, tests, testId } = context;
  const testNumber = tests.findIndex((test) => test.id === testId);
  const most = (figure) => data.lines.reduce((largest, line) => Math.max(largest, line[figure]), 1e-9);
  const [mostHits, mostTime, mostOwn] = ["hits", "time", "own"].map(most);
  const heatOf = ({ hits, time, own }) => [
    `--hits:${(40 * Math.log1p(hits)) / Math.log1p(mostHits)}%`,
    `--total:${40 * Math.sqrt(time / mostTime)}%`,
    `--own:${40 * Math.sqrt(own / mostOwn)}%`,
  ].join(";");

  return pieces.map((linePieces, position) => {
    const number = position + 1;
    const line = lines[number];
    const { state, statement, notes, marks, isChanged } = line;
    const isContinued = statement && statement.line !== number && notes.length === 0;
    const classes = ["row", state, isContinued && "continued", isChanged && "changed", statement?.tests.includes(testNumber) && "by-test"];
    const code = drawCode(linePieces, marks);
    code.append(...notes.map((note) => make("span", { class: "note" }, note)), heaviestCallee(line) || "");
    return make("div", { class: classes.filter(Boolean).join(" "), id: `L${number}`, style: statement && heatOf(statement) },
      GUTTER.map(([kind]) => drawCell(kind, context, number, line)), make("span", { class: "sign", title: STATES[state] }), code);
  });
}
