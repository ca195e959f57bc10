// The heaviest call paths as a flame graph.
//
// Calls are recorded as pairs of caller and callee. So of a function with several callers, it is
// not known which of them led to which of its callees. What is drawn below it is what must be so:
// a callee's time, less all the time that the function ran for others. The rest is hatched.

import { loadCallGraph } from "./data.js";
import { address, filterBox, link, make } from "./dom.js";
import { bounded, counted, duration } from "./figures.js";

// Frames narrower than this share of the graph are not drawn, and differences under it are rounding.
const LEAST_SHARE = 0.002;
const PATHS = 10;

/** A node's frame on one path, with the frames that are proven to lie below it. */
function frameOf(node, time, parent, least) {
  const forOthers = node.time - time > least / 10 ? node.time - time : 0;
  const frame = { node, time, parent, own: Math.max(node.own - forOthers, 0), children: [], unknown: 0 };
  frame.atLeast = Boolean(parent?.atLeast || parent?.isShared);
  frame.isShared = forOthers > 0;
  let proven = frame.own;
  for (const [callee, whole] of node.callees) {
    if (whole <= forOthers) break;
    proven += whole - forOthers;
    if (whole - forOthers >= least) frame.children.push(frameOf(callee, whole - forOthers, frame, least));
  }
  if (frame.isShared && time - proven >= least && node.callees.length > 0) frame.unknown = time - proven;
  return frame;
}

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
  const bar = make("a", { href: address({ calls: node.key }), class: classes, style, title: description, tabindex: width > 0.03 ? undefined : -1 }, label);
  bar.dataset.name = `${node.file?.path ?? ""} ${node.name ?? ""}`;
  return bar;
}

function* drawFrames(frame, whole, left, depth) {
  const { node, time } = frame;
  const figure = bounded(duration(time), frame.atLeast);
  const place = node.file ? `, ${node.file.path}:${node.line}` : "";
  const description = `${nameOf(node)}${place}: ${figure}, ${((100 * time) / whole).toFixed(1)}%`;
  yield drawBar(node, { left, width: time / whole, depth, kind: "frame", label: [nameOf(node), make("small", {}, figure)], description });
  for (const child of frame.children) {
    yield* drawFrames(child, whole, left, depth + 1);
    left += child.time / whole;
  }
  if (frame.unknown) {
    const why = `${nameOf(node)} also ran on other paths, so where ${duration(frame.unknown)} of this one went is not known. Click to see all its calls.`;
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

const allFrames = (frame) => [frame, ...frame.children.flatMap(allFrames)];

/** The paths at whose ends the most time is spent. */
function drawPaths(top) {
  const ends = allFrames(top).filter((it) => it.own > 0).sort((a, b) => b.own - a.own).slice(0, PATHS);
  return ends.map((end) => {
    const steps = [];
    for (let frame = end; frame?.node.file; frame = frame.parent) {
      const { file, line, name, isCycle } = frame.node;
      const step = link({ file: file.path, line }, name);
      steps.unshift(...(frame === end ? [make("b", {}, step)] : [step, isCycle ? " → … → " : " → "]));
    }
    const time = make("span", { class: "time" }, bounded(duration(end.own), end.atLeast || end.isShared));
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
    const top = frameOf(node, node.time, undefined, whole * LEAST_SHARE);
    const bars = [...drawCallers(node), ...drawFrames(top, whole, 0, node.file ? 1 : 0)];
    graph.replaceChildren(...bars);
    graph.style.setProperty("--rows", 1 + Math.max(...bars.map((bar) => bar.style.getPropertyValue("--depth"))));
    focus.replaceChildren(...drawFocus(node));
    paths.replaceChildren(...drawPaths(top));
    const frames = allFrames(top);
    legend.replaceChildren(...[
      make("span", {}, "Width is time at work, and callees hang below their callers.", node.file && " The top row has its callers."),
      frames.some((it) => it.unknown) && make("span", {}, make("b", { class: "hatched" }), " not known: the function above also ran on other paths"),
      frames.some((it) => it.node.isCycle) && make("span", {}, "Functions that call each other hang side by side under one grey bar."),
      frames.some((it) => it.isShared) && make("span", {}, make("b", {}, "≥"), " a lower bound: so much is proven to lie on this path"),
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
