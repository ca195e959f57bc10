// The project as nested rectangles: area is statements, colour is coverage or time.

import { files, options } from "./data.js";
import { address, choice, duration, make } from "./dom.js";

const TITLE_HEIGHT = 18;

function folderTree() {
  const folder = (name, path) => ({ name, path, children: new Map(), statements: 0, covered: 0, total: 0, time: 0 });
  const root = folder("", "");
  for (const file of files.filter((it) => it.statements > 0)) {
    const parts = file.path.split("/");
    let parent = root;
    for (const [position, name] of parts.entries()) {
      for (const figure of ["statements", "covered", "total", "time"]) parent[figure] += file[figure];
      if (!parent.children.has(name)) {
        const isFile = position === parts.length - 1;
        parent.children.set(name, isFile ? { ...file, name } : folder(name, `${parent.path}${name}/`));
      }
      parent = parent.children.get(name);
    }
  }
  return root;
}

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
  const root = folderTree();
  const longest = files.reduce((most, file) => Math.max(most, file.time), 1e-9);
  const area = make("div", { class: "treemap" });
  const [trail, legend] = [make("span"), make("span", { class: "quiet" })];
  let [shown, mode] = [root, "coverage"];

  function* draw(folder, box) {
    const children = [...folder.children.values()].sort((a, b) => b.statements - a.statements);
    for (const [item, { x, y, width, height }] of tile(children, box)) {
      const opens = item.children && width > 70 && height > 50;
      const percent = item.percent ?? Math.floor((100 * item.covered) / item.total);
      const figure = mode === "time" ? duration(item.time) : `${percent}%`;
      const colour = mode === "time" ? timeColour(item.time / longest) : coverageColour(item.covered / item.total);
      const isLabelled = width > 36 && height > 20;
      yield make("a", {
        href: address(item.children ? { folder: item.path } : { file: item.path }),
        class: opens ? "folder" : undefined,
        title: `${item.path}: ${item.statements} statements, ${figure}`,
        // The table below offers the same links without a thousand tab stops.
        tabindex: item.children && isLabelled ? undefined : -1,
        style: `left:${x}px;top:${y}px;width:${width}px;height:${height}px;${opens ? "" : `background:${colour}`}`,
      }, isLabelled && make("span", {}, item.children ? `${item.name}/` : item.name), isLabelled && !opens && height > 38 && make("span", {}, figure));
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

  const modes = options.timed && choice("Colour by", { coverage: "Coverage", time: "Time" }, mode, (value) => {
    mode = value;
    redraw();
  });
  section.append(make("header", {}, make("h2", {}, "Map ", trail), legend, modes), area);
  section.hidden = root.statements === 0;
  new ResizeObserver(redraw).observe(area);

  return function showFolder(path) {
    shown = root;
    trail.replaceChildren(path ? make("a", { href: "#" }, "all") : "");
    for (const name of path.split("/")) {
      if (!shown.children.get(name)?.children) break;
      shown = shown.children.get(name);
      trail.append(" / ", make("a", { href: address({ folder: shown.path }) }, name));
    }
    redraw();
  };
}
