// The list of all tests.

import { files, loadTests } from "./data.js";
import { breakable, choice, filterBox, link, make, pager } from "./dom.js";
import { duration, grouped } from "./figures.js";
import { drawTraceback } from "./traceback.js";

// A test's kind is its detail if that is among these, or else its outcome. The gravest come first.
const OUTCOMES = {
  error: "Broken",
  fail: "Failed",
  unknown: "Unknown",
  retried: "Passed on retry",
  expected_failure: "Expected failure",
  pass: "Passed",
  skip: "Skipped",
  not_called: "Not called",
};

const kindOf = (test) => (test.detail in OUTCOMES ? test.detail : test.outcome);

export function drawOutcome(test) {
  return make("span", { class: `outcome ${test.outcome} ${kindOf(test)}` }, test.detail === "unknown" ? "unknown" : test.outcome);
}

function detailsOf(test) {
  const text = test.traceback || test.message;
  const ran = test.files.map((number) => link({ file: files[number].path, test: test.id }, files[number].path));
  const links = make("p", { class: "quiet links" }, ran.length > 0 && "Lines that it ran:", ran, link({ test: test.id }, "Link to this test"));
  return [text ? drawTraceback(text) : "", links];
}

function drawTest(test, isChosen) {
  const name = make("span", { class: "name" }, breakable(test.id),
    test.remarks && make("em", {}, test.remarks), test.headline && make("small", {}, test.headline));
  const summary = make("summary", {}, drawOutcome(test), name, make("span", { class: "time" }, duration(test.time)));
  const entry = make("details", { class: "test" }, summary);
  entry.addEventListener("toggle", () => entry.childElementCount === 1 && entry.append(...detailsOf(test)));
  if (isChosen) {
    entry.append(...detailsOf(test));
    entry.open = true;
    entry.classList.add("current");
  }
  return entry;
}

/** With a cause, which is a number from the overview, it lists only the failures of that cause. */
export async function testsView(chosenId, cause) {
  const tests = (await loadTests()).filter((test) => cause === undefined || String(test.cause) === cause);
  const list = make("div", { class: "panel" });
  const pages = pager(list, 200, (test) => drawTest(test, test.id === chosenId));
  const state = { outcome: "all", order: "outcome", matches: undefined };
  const severity = (test) => Object.keys(OUTCOMES).indexOf(kindOf(test));
  const orders = { outcome: (a, b) => severity(a) - severity(b), time: (a, b) => b.time - a.time };
  const update = (change) => {
    Object.assign(state, change);
    const shown = tests.filter((test) => ["all", kindOf(test)].includes(state.outcome) && (state.matches?.(`${test.id} ${test.message}`) ?? true));
    shown.sort(orders[state.order]);
    pages.show(shown, shown.findIndex((test) => test.id === chosenId) + 20);
  };
  update({});

  const labels = { all: `All ${grouped(tests.length)}` };
  for (const [outcome, label] of Object.entries(OUTCOMES)) {
    const count = tests.filter((test) => kindOf(test) === outcome).length;
    if (count > 0) labels[outcome] = `${label} ${grouped(count)}`;
  }
  const tools = make("div", { class: "tools" },
    choice("Outcome", labels, state.outcome, (outcome) => update({ outcome })),
    choice("Order", { outcome: "Failures first", time: "Slowest first" }, state.order, (order) => update({ order })),
    filterBox("Filter tests", (matches) => update({ matches })));
  const heading = make("h1", {}, cause === undefined ? "Tests" : ["Tests that failed alike ", link({ tests: "" }, "show all", { class: "quiet" })]);
  const element = make("div", {}, heading, tools, list, pages.button);
  return { element, reveal: () => list.querySelector(".current") };
}
