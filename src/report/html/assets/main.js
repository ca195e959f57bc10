// Chooses the view from the address: `#file=m.py&line=5`, `#folder=pkg/`, `#functions`, `#calls`, `#tests`, `#test=ID`.

import { filesByPath } from "./data.js";
import { definitionsView } from "./definitions.js";
import { make } from "./dom.js";
import { flameView } from "./flame.js";
import { setUpOverview } from "./overview.js";
import { prepareColouring, sourceView } from "./source.js";
import { testsView } from "./tests.js";

const [overview, container] = ["overview", "view"].map((id) => document.getElementById(id));
const showFolder = setUpOverview();
const scrollPositions = new Map();
// The lists keep their filter and order while the reader looks at a file.
const keptViews = new Map();
let open = { name: "" };
let wanted;

function fileView(path, test) {
  if (filesByPath.has(path)) return sourceView(filesByPath.get(path), test);
  return { element: make("p", { class: "warning" }, `This report has no file ${path}.`) };
}

/** The tab that an address belongs to, what draws its view, and with which arguments. */
function viewOf(parameters) {
  const get = (key) => parameters.get(key) ?? undefined;
  if (parameters.has("file")) return ["file", fileView, get("file"), get("test")];
  if (parameters.has("tests") || parameters.has("test")) return ["tests", testsView, get("test"), get("cause")];
  if (parameters.has("functions")) return ["functions", definitionsView, get("filter")];
  if (parameters.has("calls")) return ["calls", flameView];
  return ["overview"];
}

async function route() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  const [tab, draw, ...given] = viewOf(parameters);
  const name = draw ? JSON.stringify([tab, ...given]) : "";
  wanted = parameters;
  const isNew = name !== open.name;
  if (isNew) {
    const view = keptViews.get(name) ?? (await draw?.(...given)) ?? {};
    if (wanted !== parameters) return;
    if (tab !== "file") keptViews.set(name, view);
    scrollPositions.set(open.name, scrollY);
    open = { ...view, name, tab };
    container.replaceChildren(view.element ?? "");
    overview.hidden = Boolean(draw);
    container.focus({ preventScroll: true });
  }
  if (!draw) showFolder(parameters.get("folder") ?? "");
  document.querySelectorAll("#top nav a").forEach((it) => { it.ariaCurrent = it.id === `to-${tab}` ? "page" : null; });
  const target = open.reveal?.(parameters.get(tab === "calls" ? "calls" : "line"));
  if (target) target.scrollIntoView({ block: isNew ? "center" : "nearest" });
  else if (tab === "calls" && !isNew) scrollTo(0, 0);
  else if (isNew) scrollTo(0, scrollPositions.get(name) ?? 0);
}

addEventListener("click", ({ target }) => {
  if (target.closest("a") && open.tab !== "file") prepareColouring(Boolean(target.closest(".about-time")));
});

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input[type=search], select")) return;
  const search = (open.element ?? overview).querySelector("input[type=search]");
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
