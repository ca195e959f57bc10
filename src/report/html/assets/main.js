// Chooses the view from the address: `#file=m.py&line=5`, `#tests`, `#test=ID`, `#folder=pkg/`.

import { filesByPath } from "./data.js";
import { make } from "./dom.js";
import { setUpOverview } from "./overview.js";
import { sourceView } from "./source.js";
import { testsView } from "./tests.js";

const [overview, container] = ["overview", "view"].map((id) => document.getElementById(id));
const showFolder = setUpOverview();
const scrollPositions = new Map();
let open = { name: "" };
let wanted;

function openView(parameters) {
  const [path, test] = ["file", "test"].map((key) => parameters.get(key) ?? undefined);
  if (path === undefined) return testsView(test);
  if (filesByPath.has(path)) return sourceView(filesByPath.get(path), test);
  return { element: make("p", { class: "warning" }, `This report has no file ${path}.`) };
}

async function route() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const isOverview = !["file", "test", "tests"].some((key) => parameters.has(key));
  const name = isOverview ? "" : JSON.stringify([parameters.get("file"), parameters.get("test")]);
  wanted = parameters;
  const isNew = name !== open.name;
  if (isNew) {
    const view = isOverview ? {} : await openView(parameters);
    if (wanted !== parameters) return;
    scrollPositions.set(open.name, scrollY);
    open = { ...view, name };
    container.replaceChildren(view.element ?? "");
    overview.hidden = !isOverview;
    container.focus({ preventScroll: true });
  }
  if (isOverview) showFolder(parameters.get("folder") ?? "");
  document.getElementById("to-overview").ariaCurrent = isOverview ? "page" : null;
  document.getElementById("to-tests").ariaCurrent = !isOverview && !parameters.has("file") ? "page" : null;
  // A file's view repeats the ones that concern it.
  document.querySelectorAll('[data-tag="Not measured"]').forEach((it) => { it.hidden = !isOverview; });
  const target = open.reveal?.(parameters.get("line"));
  if (target) target.scrollIntoView({ block: isNew ? "center" : "nearest" });
  else if (isNew) scrollTo(0, scrollPositions.get(name) ?? 0);
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
  const search = (open.element ?? overview).querySelector("input");
  const action = event.key === "/" && search ? () => search.focus() : open.keys?.[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});

document.getElementById("theme").onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
};

history.scrollRestoration = "manual";
addEventListener("hashchange", route);
route();
