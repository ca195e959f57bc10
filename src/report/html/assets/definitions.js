// The index of functions and classes.

import { loadDefinitions, options } from "./data.js";
import { breakable, checkbox, choice, filterBox, link, make, matcher } from "./dom.js";
import { bounded, counted, explainMarks, grouped, isComplete, sum } from "./figures.js";
import { FIGURE_COLUMNS, figureTable } from "./table.js";

// So many matches are shown under the table of files.
const FIRST_MATCHES = 10;

const CALLS = {
  name: "Calls",
  kind: "detail",
  key: (it) => (it.isClass ? -1 : it.calls),
  cell: (it) => it.file && !it.isClass && bounded(grouped(it.calls), it.atLeast),
};

function definitionTable(onSort) {
  const drawName = ({ file, name, line, isClass }) => make("td", { class: "definition" },
    isClass && make("span", { class: "keyword" }, "class "), link({ file: file.path, line }, name),
    make("small", {}, breakable(`${file.path}:${line}`)));
  return figureTable({ heading: "Name", columns: [...FIGURE_COLUMNS, ...(options.counts ? [CALLS] : [])], drawName, nameOf: (it) => it.name.toLowerCase(), onSort });
}

function marksOf(definitions) {
  return explainMarks(definitions.some((it) => it.atLeast || it.timeAtLeast), definitions.some((it) => it.tooSmall));
}

/** The part of the overview in which its filter finds functions and classes by name. */
export function matchingDefinitions() {
  const [rest, legend] = [make("p"), make("p", { class: "legend" })];
  let [found, wanted] = [[], ""];
  const draw = () => table.show(table.sorted(found).slice(0, FIRST_MATCHES));
  const table = definitionTable(draw);
  const element = make("div", { id: "matches", hidden: "" }, make("h3", {}, "Functions and classes"), table.elements, rest, legend);

  async function show(typed, folder) {
    wanted = typed;
    const matches = matcher(typed);
    const all = matches ? await loadDefinitions() : [];
    if (wanted !== typed) return;
    // Every function of a file that matches would only repeat that file's row.
    found = all.filter(({ file, name }) => file.path.startsWith(folder) && matches(`${file.path} ${name}`) && (matches(name) || !matches(file.path)));
    // The less a name has beyond what was typed, the likelier it is meant.
    found.sort((a, b) => a.name.length - b.name.length);
    draw();
    rest.replaceChildren(found.length > FIRST_MATCHES ? link({ functions: "", filter: `${folder} ${typed}`.trim() }, "All matches in the index") : "");
    legend.replaceChildren(...marksOf(found));
    element.hidden = found.length === 0;
  }
  return { element, show };
}

export async function definitionsView(typed = "") {
  const all = await loadDefinitions();
  const state = { kind: "all", matches: matcher(typed), hidesComplete: false };
  const update = (change) => {
    Object.assign(state, change);
    const ofKind = all.filter(({ isClass }) => state.kind !== (isClass ? "functions" : "classes"));
    const chosen = state.matches ? ofKind.filter(({ file, name }) => state.matches(`${file.path} ${name}`)) : ofKind;
    table.show(table.sorted(state.hidesComplete ? chosen.filter((it) => !isComplete(it)) : chosen));
    // A class's figures are its methods', so a sum of both would count them twice.
    const summed = chosen.filter(({ isClass }) => isClass === (state.kind === "classes"));
    table.showTotal(["Total", make("small", {}, counted(summed.length, state.kind === "classes" ? "class" : "function"))], sum(summed));
  };
  const table = definitionTable(() => update({}));
  table.sortBy("Missed");
  update({});

  const tools = make("div", { class: "tools" },
    choice("Kind", { all: "All", functions: "Functions", classes: "Classes" }, state.kind, (kind) => update({ kind })),
    checkbox("Hide covered", (hidesComplete) => update({ hidesComplete })),
    filterBox("Filter by name or path", (matches) => update({ matches }), typed));
  const legend = make("p", { class: "legend" },
    make("span", {}, "A function's figures leave out the functions nested in it. A class's are those of its methods."), marksOf(all));
  return { element: make("div", { id: "definitions" }, make("h1", {}, "Functions and classes"), tools, legend, table.elements) };
}
