// Brings the overview's markup to life: sorting, filtering, the map, and links in tracebacks.

import { files } from "./data.js";
import { filterBox, make, pager } from "./dom.js";
import { drawTraceback } from "./traceback.js";
import { treemap } from "./treemap.js";

function sortKey(heading, column) {
  if (heading === "File") return ({ file }) => file.number;
  if (heading === "Time") return ({ file }) => file.time;
  if (heading === "Cover") return ({ file }) => (file.total ? file.covered / file.total : 1);
  return ({ row }) => {
    const [part, whole = 1] = row.cells[column].textContent.split("/").map(Number);
    return whole ? part / whole : 1;
  };
}

function fileTable(section) {
  const body = section.querySelector("tbody");
  let entries = [...body.rows].map((row) => ({ row, file: files[row.dataset.file] }));
  let [matches, folder] = [() => true, ""];
  const pages = pager(body, 100, ({ row }) => row);
  const refresh = () => pages.show(entries.filter(({ file }) => file.path.startsWith(folder) && matches(file.path)));

  const headings = [...section.querySelectorAll("th")];
  for (const [column, heading] of headings.entries()) {
    const name = heading.textContent;
    const onclick = () => {
      // The first click puts what needs attention on top.
      const current = heading.getAttribute("aria-sort");
      const ascending = current ? current === "descending" : ["File", "Cover", "Conditions"].includes(name);
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const key = sortKey(name, column);
      const keyed = entries.map((entry) => [ascending ? key(entry) : -key(entry), entry]);
      entries = keyed.sort(([a], [b]) => a - b).map(([, entry]) => entry);
      refresh();
    };
    heading.replaceChildren(make("button", { type: "button", onclick }, name));
  }
  headings[0].setAttribute("aria-sort", "ascending");
  section.querySelector("header").append(filterBox("Filter files", (test) => {
    matches = test;
    refresh();
  }));
  section.append(pages.button);
  refresh();
  section.classList.add("paged");

  return function showFolder(path) {
    if (path === folder) return;
    folder = path;
    refresh();
  };
}

/** Returns a function that narrows the overview to one folder. */
export function setUpOverview() {
  document.querySelectorAll("#failures pre").forEach((block) => block.replaceWith(drawTraceback(block.textContent)));
  const parts = [fileTable(document.getElementById("files")), treemap(document.getElementById("map"))];
  return (folder) => parts.forEach((showFolder) => showFolder(folder));
}
