// Brings the overview's markup to life: the table of files, the map, and links in tracebacks.

import { fileTable } from "./files.js";
import { drawTraceback } from "./traceback.js";
import { treemap } from "./treemap.js";

/** Returns a function that narrows the overview to one folder. */
export function setUpOverview() {
  document.querySelectorAll("#failures pre").forEach((block) => block.replaceWith(drawTraceback(block.textContent)));
  const parts = [fileTable(document.getElementById("files")), treemap(document.getElementById("map"))];
  return (folder) => parts.forEach((showFolder) => showFolder(folder));
}
