// Files as a tree of folders with subtotals.

import { sum } from "./figures.js";

/** A folder that holds nothing but one folder is joined with it, as in `src/shop/`. */
export function folderTree(members, path = "") {
  const below = new Map();
  const direct = [];
  for (const file of members) {
    const slash = file.path.indexOf("/", path.length);
    if (slash < 0) {
      direct.push(file);
      continue;
    }
    const folder = file.path.slice(0, slash + 1);
    if (!below.has(folder)) below.set(folder, []);
    below.get(folder).push(file);
  }
  if (path && direct.length === 0 && below.size === 1) return folderTree(members, [...below.keys()][0]);
  const folders = [...below].map(([folder, its]) => folderTree(its, folder));
  return { path, count: members.length, children: [...folders, ...direct], ...sum(members) };
}
