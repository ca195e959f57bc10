// The list of all tests.

import { files, loadTests } from "./data.js";
import { address, choice, duration, filterBox, make, pager } from "./dom.js";
import { drawTraceback } from "./traceback.js";

const OUTCOMES = { error: "Broken", fail: "Failed", pass: "Passed", skip: "Skipped" };

export function drawOutcome(test) {
  return make("span", { class: `outcome ${test.outcome}` }, test.outcome);
}

function detailsOf(test) {
  const text = test.traceback || test.message;
  const ran = test.files.map((number) => make("a", { href: address({ file: files[number].path, test: test.id }) }, files[number].path));
  const ownLink = make("a", { href: address({ test: test.id }) }, "Link to this test");
  return [text ? drawTraceback(text) : "", make("p", { class: "quiet" }, ran.length > 0 && "Lines that it ran:", ran, ownLink)];
}

function drawTest(test, isChosen) {
  const name = make("span", { class: "name" }, test.id, test.message && make("small", {}, test.message.split("\n")[0]));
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

export async function testsView(chosenId) {
  const tests = await loadTests();
  const list = make("div", { class: "panel" });
  const pages = pager(list, 200, (test) => drawTest(test, test.id === chosenId));
  const state = { outcome: "all", order: "outcome", matches: () => true };
  const severity = (test) => Object.keys(OUTCOMES).indexOf(test.outcome);
  const orders = { outcome: (a, b) => severity(a) - severity(b), time: (a, b) => b.time - a.time };
  const update = (change) => {
    Object.assign(state, change);
    const shown = tests.filter((test) => ["all", test.outcome].includes(state.outcome) && state.matches(`${test.id} ${test.message}`));
    shown.sort(orders[state.order]);
    pages.show(shown, shown.findIndex((test) => test.id === chosenId) + 20);
  };
  update({});

  const labels = { all: `All ${tests.length}` };
  for (const [outcome, label] of Object.entries(OUTCOMES)) {
    const count = tests.filter((test) => test.outcome === outcome).length;
    if (count > 0) labels[outcome] = `${label} ${count}`;
  }
  const tools = make("div", { class: "tools" },
    choice("Outcome", labels, state.outcome, (outcome) => update({ outcome })),
    choice("Order", { outcome: "Failures first", time: "Slowest first" }, state.order, (order) => update({ order })),
    filterBox("Filter tests", (matches) => update({ matches })));
  const element = make("div", {}, make("h1", {}, "Tests"), tools, list, pages.button);
  return { element, reveal: () => list.querySelector(".current") };
}
