// A table of coverage figures, which the reader sorts by a click on a heading.

import { hasOwnTime, options } from "./data.js";
import { make, pager } from "./dom.js";
import { bar, grouped, markedTime, overall, percent } from "./figures.js";

const countColumn = (name, figure) => ({ name, kind: "detail", key: (it) => it[figure], cell: (it) => grouped(it[figure]) });

/** A first click sorts from the highest `key` down, which puts what needs attention on top. */
export const FIGURE_COLUMNS = [
  countColumn("Statements", "statements"),
  { ...countColumn("Missed", "missed"), kind: "minor" },
  options.branch && countColumn("Branches", "branches"),
  options.branch && countColumn("Partial", "partial"),
  options.conditions && {
    name: "Conditions",
    kind: "detail",
    startsLow: true,
    key: (it) => (it.conditions ? 1 - it.missedConditions / it.conditions : 1),
    cell: (it) => `${it.conditions - it.missedConditions}/${it.conditions}`,
  },
  { name: "Cover", kind: "cover", startsLow: true, key: (it) => overall(it).share, cell: (it) => [percent(it), bar(it)] },
  options.timed && {
    name: hasOwnTime ? "Own time" : "Total time",
    key: (it) => it.time,
    cell: (it) => markedTime(it.time, it.timeAtLeast, it.tooSmall),
  },
].filter(Boolean);

/** `drawName` gives the first cell of an item's row. Without `nameOf`, that column's order is the one given. */
export function figureTable({ heading, columns, drawName, nameOf, onSort, pageSize = 100 }) {
  const order = { column: undefined, ascending: true };
  const all = [{ name: heading, startsLow: true, key: nameOf }, ...columns];
  const headings = all.map((column) => {
    const onclick = () => {
      sortBy(column.name, order.column === column ? !order.ascending : undefined);
      onSort();
    };
    return make("th", { scope: "col", class: column.kind }, make("button", { type: "button", onclick }, column.name));
  });

  function sortBy(name, ascending) {
    const position = all.findIndex((column) => column.name === name);
    Object.assign(order, { column: all[position], ascending: ascending ?? Boolean(all[position].startsLow) });
    headings.forEach((it) => it.removeAttribute("aria-sort"));
    headings[position].setAttribute("aria-sort", order.ascending ? "ascending" : "descending");
  }

  function sorted(items) {
    const key = order.column?.key;
    if (!key) return order.ascending ? items : items.toReversed();
    const sign = order.ascending ? 1 : -1;
    return items.map((item) => [key(item), item]).sort(([a], [b]) => sign * ((a > b) - (a < b))).map((it) => it[1]);
  }

  const drawRow = (name, item) => make("tr", { class: item.children && "folder" }, name,
    columns.map((column) => make("td", { class: column.kind }, column.cell(item))));
  const [head, body] = [make("thead", {}, make("tr", {}, headings)), make("tbody")];
  const pages = pager(body, pageSize, (item) => drawRow(drawName(item), item));
  const table = make("table", { class: "figures" }, head, body);
  return {
    elements: [make("div", { class: "panel" }, table), pages.button],
    sorted,
    sortBy,
    show: (items, keepsPages) => pages.show(items, keepsPages ? pages.count() : 0),
    // The total is among the headings, where it stays in view however long the table is.
    showTotal: (label, totals) => head.replaceChildren(head.firstChild, drawRow(make("td", {}, label), totals)),
  };
}
