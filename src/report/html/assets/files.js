// The table of files: by folder or flat, sorted and filtered, with a total of what the filter leaves.

import { files, loadDefinitions } from "./data.js";
import { matchingDefinitions } from "./definitions.js";
import { address, breakable, checkbox, choice, filterBox, make } from "./dom.js";
import { counted, grouped, isComplete, sum } from "./figures.js";
import { folderTree } from "./folders.js";
import { FIGURE_COLUMNS, figureTable } from "./table.js";

// A tree with more files than this starts with its folders closed.
const OPEN_FILES = 60;

export function fileTable(section) {
  const state = { folder: "", matches: undefined, layout: "folders", hidesComplete: false };
  // The folders that the reader opened or closed.
  const opened = new Map();
  const isShown = (item) => (item.children ? item.children.some(isShown) : item.isListed && !(state.hidesComplete && isComplete(item)));

  function drawName({ path, parent = "", depth = 0, children, count, isOpen }) {
    const name = breakable(path.slice(parent.length));
    const onclick = () => {
      opened.set(path, !isOpen);
      refresh(true);
      [...section.querySelectorAll("td button")].find((it) => it.value === path)?.focus({ preventScroll: true });
    };
    const content = children
      ? [make("button", { type: "button", value: path, "aria-expanded": isOpen, onclick }, name), make("small", {}, counted(count, "file"))]
      : make("a", { href: address({ file: path }) }, parent && make("span", { class: "unseen" }, parent), name);
    return make("td", { style: `--depth:${depth}` }, content);
  }

  function* rowsOf(folder, depth, startsOpen) {
    const children = table.sorted(folder.children.filter(isShown));
    for (const item of children) {
      // A folder with most of the files would hide nearly everything.
      const isMain = item.count > folder.count / 2;
      const isOpen = opened.get(item.path) ?? (startsOpen || isMain);
      yield { ...item, parent: folder.path, depth, isOpen };
      if (item.children && isOpen) yield* rowsOf(item, depth + 1, startsOpen);
    }
  }

  function refresh(keepsPages) {
    const chosen = files.filter(({ path }) => path.startsWith(state.folder) && (state.matches?.(path) ?? true));
    const listed = chosen.filter(isShown);
    const startsOpen = listed.length <= OPEN_FILES || Boolean(state.matches);
    table.show(state.layout === "flat" ? table.sorted(listed) : [...rowsOf(folderTree(chosen), 0, startsOpen)], keepsPages);
    const share = chosen.length < files.length ? `${grouped(chosen.length)} of ` : "";
    table.showTotal(["Total", make("small", {}, share, counted(files.length, "file"))], sum(chosen));
    section.classList.toggle("no-match", chosen.length === 0 && files.length > 0);
  }

  const update = (change) => {
    Object.assign(state, change);
    refresh();
  };
  const table = figureTable({ heading: "File", columns: FIGURE_COLUMNS, drawName, onSort: refresh });
  table.sortBy("File");
  const definitions = matchingDefinitions();
  const onFilter = (matches, typed) => {
    opened.clear();
    update({ matches });
    definitions.show(typed, state.folder);
  };
  const within = make("span");
  const hasFolders = files.some(({ path }) => path.includes("/"));
  section.replaceChildren(
    make("header", {}, make("h2", {}, "Files", within),
      checkbox("Hide covered", (hidesComplete) => update({ hidesComplete })),
      hasFolders && choice("Layout", { folders: "By folder", flat: "Flat" }, state.layout, (layout) => update({ layout })),
      filterBox("Filter files and functions", onFilter)),
    make("p", { class: "quiet if-no-match" }, "No file's path matches."),
    ...table.elements);
  // Unpacking starts while the reader is about to type.
  section.querySelector("input[type=search]").onfocus = loadDefinitions;
  section.after(definitions.element);
  refresh();
  section.classList.add("paged");

  return function showFolder(folder) {
    if (folder === state.folder) return;
    within.replaceChildren(...(folder ? [" in ", ...breakable(folder), " ", make("a", { href: "#", class: "quiet" }, "show all")] : []));
    update({ folder });
  };
}
