// The heaviest call paths as a flame graph.

import { loadCallGraph } from "./data.js";
import { address, filterBox, link, make } from "./dom.js";
import { bounded, counted, duration } from "./figures.js";
import { framesBeneath } from "./frames.js";

// Frames narrower than this share of the graph are not drawn.
const LEAST_SHARE = 0.002;
const PATHS = 10;

function nameOf({ file, name, isCycle, callees }) {
  if (!file) return "all measured code";
  return isCycle ? `${name} and ${counted(callees.length - 1, "other")}, recursive` : name;
}

/** Functions of one file share a hue. */
function hueOf({ file }) {
  return file ? 15 + ((file.number * 37) % 90) : undefined;
}

function drawBar(node, { left, width, depth, kind, label, description }) {
  const style = `left:${100 * left}%;width:${100 * width}%;--depth:${depth};--hue:${hueOf(node) ?? 0}`;
  const classes = [kind, !node.file && "all", node.isCycle && "cycle"].filter(Boolean).join(" ");
  const bar = make("a", { href: address({ calls: node.key }), class: classes, style, title: description, tabindex: width > 0.03 ? undefined : -1 }, width > 0.02 && label);
  bar.dataset.name = `${node.file?.path ?? ""} ${node.name ?? ""}`;
  return bar;
}

function* drawFrames(frame, whole, left, depth) {
  const { node, time, width, isMoved } = frame;
  const figure = bounded(duration(width), frame.atLeast);
  const description = [
    `${nameOf(node)}, ${figure}`,
    time > 1.01 * width && `${bounded(duration(time), frame.atLeast)} with the callees that it shares`,
    isMoved && counted(node.callers.length, "caller"),
    node.file && `${node.file.path}:${node.line}`,
  ].filter(Boolean).join(" · ");
  const label = [isMoved && "⇉ ", nameOf(node), make("small", {}, figure)];
  yield drawBar(node, { left, width: width / whole, depth, kind: "frame", label, description });
  for (const child of frame.children.filter((it) => it.width / whole >= LEAST_SHARE)) {
    yield* drawFrames(child, whole, left, depth + 1);
    left += child.width / whole;
  }
  if (frame.unknown / whole >= LEAST_SHARE) {
    const why = `${nameOf(node)} also ran elsewhere, so it is not known where ${duration(frame.unknown)} of this went. Click to see all its calls.`;
    yield drawBar(node, { left, width: frame.unknown / whole, depth: depth + 1, kind: "hatched", description: why });
  }
}

function* drawCallers(node) {
  let left = 0;
  for (const [caller, time] of node.callers) {
    const width = time / node.time;
    const description = `${nameOf(caller)} led here for ${duration(time)}`;
    if (width >= LEAST_SHARE) yield drawBar(caller, { left, width, depth: 0, kind: "caller", label: [nameOf(caller), make("small", {}, duration(time))], description });
    left += width;
  }
}

const holds = (frame, inner) => Boolean(inner) && (inner === frame || holds(frame, inner.parent));

/** The paths at whose ends the most time is spent. */
function drawPaths(frames) {
  const ends = frames.filter((it) => it.own > 0).sort((a, b) => b.own - a.own).slice(0, PATHS);
  return ends.map((end) => {
    const steps = [];
    for (let frame = end; frame?.node.file; frame = frame.parent) {
      const { file, line, name, isCycle } = frame.node;
      const step = link({ file: file.path, line }, name);
      // A cycle goes by the name of one member, which need not be said twice.
      if (isCycle && frame.children.some((it) => it.node.name === name && holds(it, end))) continue;
      const { parent } = frame;
      const isDirect = !frame.isMoved && !(parent?.node.isCycle && (parent.isMoved || parent.node.name !== name));
      steps.unshift(isDirect ? " → " : " → … → ", frame === end ? make("b", {}, step) : step);
    }
    steps.shift();
    const time = make("span", { class: "time" }, bounded(duration(end.own), end.ranElsewhere));
    return make("li", { style: `--share:${(100 * end.own) / ends[0].own}%` }, time, make("span", { class: "name" }, steps));
  });
}

function drawFocus(node) {
  if (!node.file) return [`${duration(node.time) || "No time"} in all measured code. Click a function to see all its calls.`];
  const own = node.isCycle ? "" : `, of which ${duration(node.own) || "none"} is its own`;
  return [make("b", {}, nameOf(node)), `: ${duration(node.time) || "no time"}${own}. `,
    link({ file: node.file.path, line: node.line }, `${node.file.path}:${node.line}`), " · ", link({ calls: "" }, "Back to all")];
}

export async function flameView() {
  const nodes = await loadCallGraph();
  const [focus, graph, paths] = [make("p"), make("div", { class: "flame" }), make("ol", { class: "panel paths" })];
  const [status, legend] = [make("p", { class: "quiet status" }), make("p", { class: "legend" })];
  let matches;
  const highlight = () => graph.querySelectorAll("a").forEach((bar) => bar.classList.toggle("found", matches?.(bar.dataset.name) ?? false));
  graph.onmouseover = ({ target }) => { status.textContent = target.closest("a")?.title ?? ""; };

  function reveal(key) {
    const node = nodes.find((it) => it.key === key) ?? nodes[0];
    const whole = node.time || 1;
    const frames = framesBeneath(node);
    const bars = [...drawCallers(node), ...drawFrames(frames[0], whole, 0, node.file ? 1 : 0)];
    graph.replaceChildren(...bars);
    graph.style.setProperty("--rows", 1 + Math.max(...bars.map((bar) => bar.style.getPropertyValue("--depth"))));
    focus.replaceChildren(...drawFocus(node));
    paths.replaceChildren(...drawPaths(frames));
    const drawn = frames.filter((it) => it.width / whole >= LEAST_SHARE);
    legend.replaceChildren(...[
      make("span", {}, "Width is time at work, and callees hang below their callers.", node.file && " The top row has its callers."),
      drawn.some((it) => it.isMoved) && make("span", {}, make("b", {}, "⇉"), " has several callers, and hangs below the last function that their paths share"),
      drawn.some((it) => it.node.isCycle) && make("span", {}, "Functions that call each other hang side by side under one grey bar."),
      graph.querySelector(".hatched") && make("span", {}, make("b", { class: "hatched" }), " not known: the function above also ran elsewhere"),
      frames.some((it) => it.ranElsewhere) && make("span", {}, make("b", {}, "≥"), " a lower bound: so much is proven to lie here"),
    ].filter(Boolean));
    highlight();
  }

  const search = filterBox("Highlight functions", (test) => {
    matches = test;
    highlight();
  });
  const element = make("div", { class: "about-time" }, make("h1", {}, "Calls"),
    make("div", { class: "tools flame-tools" }, focus, search), graph, status, legend,
    make("section", {}, make("h2", {}, "Heaviest paths ", make("span", { class: "quiet" }, "own time of the last function")), paths));
  return { element, reveal };
}
