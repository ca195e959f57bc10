// The project as nested rectangles: area is statements, colour is coverage or time.

import { files, hasOwnTime, options } from "./data.js";
import { address, choice, link, make } from "./dom.js";
import { counted, duration, markedTime, overall, percent } from "./figures.js";
import { folderTree } from "./folders.js";

const TITLE_HEIGHT = 18;

/** Squarified layout: a row takes items for as long as that brings them nearer to squares. */
function* tile(items, { x, y, width, height }) {
  let left = items.reduce((sum, item) => sum + item.statements, 0);
  for (let start = 0; start < items.length;) {
    const side = Math.min(width, height);
    const scale = (width * height) / left;
    const worst = (sum, last) => {
      const thickness = (sum * scale) / side;
      return Math.max((items[start].statements * scale) / thickness ** 2, thickness ** 2 / (last.statements * scale));
    };
    let [end, sum] = [start + 1, items[start].statements];
    while (end < items.length && worst(sum + items[end].statements, items[end]) <= worst(sum, items[end - 1])) {
      sum += items[end++].statements;
    }
    const thickness = (sum * scale) / side;
    const isColumn = width >= height;
    let along = 0;
    for (const item of items.slice(start, end)) {
      const length = (side * item.statements) / sum;
      yield [item, isColumn ? { x, y: y + along, width: thickness, height: length } : { x: x + along, y, width: length, height: thickness }];
      along += length;
    }
    [x, width, y, height] = isColumn ? [x + thickness, width - thickness, y, height] : [x, width, y + thickness, height - thickness];
    [start, left] = [end, left - sum];
  }
}

function coverageColour(share) {
  // Most files lie near the top of the scale, so that end gets more room.
  const position = 2 * share ** 3 - 1;
  return `color-mix(in srgb, var(${position < 0 ? "--bad" : "--good"}) ${8 + 42 * Math.abs(position)}%, var(--panel))`;
}

function timeColour(share) {
  return `color-mix(in srgb, var(--heat) ${4 + 56 * Math.sqrt(Math.min(share, 1))}%, var(--panel))`;
}

export function treemap(section) {
  const mapped = files.filter((file) => file.statements > 0);
  const root = folderTree(mapped);
  const longest = files.reduce((most, file) => Math.max(most, file.time), 1e-9);
  const area = make("div", { class: "treemap", style: `height:${Math.min(320, 90 + 20 * mapped.length)}px` });
  const [trail, legend] = [make("span"), make("span", { class: "quiet" })];
  let [shown, mode] = [root, "coverage"];

  function* draw(folder, box) {
    const children = folder.children.toSorted((a, b) => b.statements - a.statements);
    for (const [item, { x, y, width, height }] of tile(children, box)) {
      const opens = item.children && width > 70 && height > 50;
      const figure = mode === "time" ? markedTime(item.time, item.timeAtLeast) : percent(item);
      const colour = mode === "time" ? timeColour(item.time / longest) : coverageColour(overall(item).share);
      const isLabelled = width > 36 && height > 20;
      yield make("a", {
        href: address(item.children ? { folder: item.path } : { file: item.path }),
        class: opens ? "folder" : undefined,
        title: `${item.path}: ${counted(item.statements, "statement")}, ${figure}`,
        // The table below offers the same links without a thousand tab stops.
        tabindex: item.children && isLabelled ? undefined : -1,
        style: `left:${x}px;top:${y}px;width:${width}px;height:${height}px;${opens ? "" : `background:${colour}`}`,
      }, isLabelled && make("span", {}, item.path.slice(folder.path.length)), !opens && width > 48 && height > 38 && make("span", {}, figure));
      if (opens) yield* draw(item, { x: x + 2, y: y + TITLE_HEIGHT, width: width - 4, height: height - TITLE_HEIGHT - 2 });
    }
  }

  function redraw() {
    if (area.clientWidth === 0) return;
    area.replaceChildren(...draw(shown, { x: 0, y: 0, width: area.clientWidth, height: area.clientHeight }));
    const stops = [0, 0.6, 0.8, 0.9, 1].map(mode === "time" ? timeColour : coverageColour);
    const scale = make("span", { class: "scale", style: `background:linear-gradient(90deg,${stops})` });
    legend.replaceChildren(mode === "time" ? "none" : "0%", scale, mode === "time" ? duration(longest) : "100%");
  }

  const modes = options.timed && choice("Colour by", { coverage: "Coverage", time: hasOwnTime ? "Own time" : "Total time" }, mode, (value) => {
    mode = value;
    redraw();
  });
  section.append(make("header", {}, make("h2", {}, "Map ", trail), legend, modes), area);
  section.hidden = mapped.length < 2;
  new ResizeObserver(redraw).observe(area);

  return function showFolder(path) {
    shown = path ? folderTree(mapped.filter((file) => file.path.startsWith(path)), path) : root;
    trail.replaceChildren(...(path ? [make("a", { href: "#" }, "all"), " / ", ...folderLinks(path)] : []));
    redraw();
  };
}

/** Each folder of a path as a link to its part of the overview. */
export function folderLinks(path) {
  return [...path.matchAll(/[^/]*\//g)].map((part) => link({ folder: path.slice(0, part.index + part[0].length) }, part[0]));
}
