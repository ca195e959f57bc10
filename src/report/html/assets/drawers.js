// What opens under a line of source: its tests, or its callers and callees.

import { hasOwnTime } from "./data.js";
import { breakable, link, make, pager } from "./dom.js";
import { bounded, counted, duration, markedTime } from "./figures.js";
import { drawOutcome } from "./tests.js";

/** A button in the gutter. What it opens is drawn when it is first needed. */
function drawerButton(attributes, label, drawContent) {
  let drawer;
  const onclick = ({ currentTarget: button }) => {
    if (!drawer) {
      drawer = make("div", { class: "drawer", hidden: "" }, drawContent());
      button.parentElement.after(drawer);
    }
    drawer.hidden = !drawer.hidden;
    button.setAttribute("aria-expanded", !drawer.hidden);
  };
  return make("button", { type: "button", "aria-expanded": false, onclick, ...attributes }, label);
}

function pagedList(kind, items, drawItem) {
  const list = make("ul", { class: kind });
  const pages = pager(list, 200, (item) => make("li", {}, drawItem(item)));
  pages.show(items);
  return [list, pages.button];
}

export function testsButton(file, figures, label, tests) {
  const drawTest = (number) => [drawOutcome(tests[number]), link({ file: file.path, line: figures.line, test: tests[number].id }, tests[number].id)];
  const title = `List the ${counted(figures.tests.length, "test")} that ran this line`;
  return drawerButton({ class: "hits", title }, label, () => pagedList("line-tests", figures.tests, drawTest));
}

const callLink = ({ file, line, name }) => link({ file: file.path, line }, name);

function callList(heading, kind, calls) {
  if (calls.length === 0) return [];
  const drawCall = (call) => [
    make("span", { class: "time", style: `--share:${(100 * call.time) / (calls[0].time || 1)}%` }, duration(call.time)),
    make("span", {}, call.file ? callLink(call) : "code that is not measured", make("small", {},
      call.file && breakable(`${call.file.path}:${call.line} · `), counted(call.count, "call"), call.isRecursive && " · recursive, so timed at every level")),
  ];
  return [make("h3", {}, heading), ...pagedList(kind, calls, drawCall)];
}

function summaryOf({ file, line, name, calls, atLeast, time, totalTime, timeAtLeast, tooSmall }) {
  const times = [[hasOwnTime && markedTime(time, timeAtLeast, tooSmall), "own"], [markedTime(totalTime, timeAtLeast), "in total"]];
  const figures = [bounded(counted(calls, "call"), atLeast), ...times.filter(([text]) => text).map((it) => it.join(" "))];
  return make("p", {}, make("b", {}, name), `: ${figures.join(", ")}. `, link({ calls: `${file.path}:${name}:${line}` }, "Show in the flame graph"));
}

export function callsButton({ callers, callees, definition }) {
  if (callers.length + callees.length === 0) return make("span", { class: "calls" });
  const label = [callers.length > 0 && `←${callers.length}`, callees.length > 0 && `→${callees.length}`].filter(Boolean).join(" ");
  const title = callers.length > 0 ? "List who called this" : "List what this line called";
  return drawerButton({ class: callers.length > 0 ? "calls has-callers" : "calls", title }, label, () => [
    callers.length > 0 && definition && !definition.isClass && summaryOf(definition),
    ...callList("Called by", "callers", callers),
    ...callList("This line called", "callees", callees),
  ]);
}

/** Beside the code, where a heat map of time shows that a line is hot: the way down. */
export function heaviestCallee({ callees: [call] }) {
  return call?.time > 0 && make("span", { class: "callee" }, "→ ", callLink(call), ` ${duration(call.time)}`);
}
