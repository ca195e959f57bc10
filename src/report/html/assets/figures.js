// Figures as text. The sums are for rows that a filter chose, which the program cannot know of.

import { meanings, rounding } from "./data.js";
import { make } from "./dom.js";

const NUMBER = new Intl.NumberFormat("en");

export const grouped = (count) => NUMBER.format(count);

export const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : noun.endsWith("s") ? "es" : "s"}`;

export function duration(seconds) {
  const units = [[0.9995, 1, "s"], [0.9995e-3, 1e3, "ms"], [0.9995e-6, 1e6, "µs"], [0.5e-9, 1e9, "ns"]];
  const found = units.find(([least]) => seconds >= least);
  if (!found) return "";
  const [, scale, unit] = found;
  return `${(seconds * scale).toFixed(seconds * scale < 9.95 && unit !== "ns" ? 1 : 0)} ${unit}`;
}

export const bounded = (text, atLeast) => (text && atLeast ? `≥${text}` : text);

export function markedTime(seconds, atLeast, tooSmall) {
  const text = duration(seconds);
  return text && tooSmall ? `≈${text}` : bounded(text, atLeast);
}

/** Says what the signs before figures mean, for those that are used. */
export function explainMarks(atLeast, tooSmall) {
  const used = [atLeast && "≥", tooSmall && "≈"].filter(Boolean);
  return used.map((sign) => make("span", {}, make("b", {}, sign), ` ${meanings[sign]}`));
}

export function sum(items) {
  const all = { statements: 0, missed: 0, branches: 0, missedBranches: 0, partial: 0, conditions: 0, missedConditions: 0, time: 0, timeAtLeast: false };
  for (const item of items) {
    all.statements += item.statements;
    all.missed += item.missed;
    all.branches += item.branches;
    all.missedBranches += item.missedBranches;
    all.partial += item.partial;
    all.conditions += item.conditions;
    all.missedConditions += item.missedConditions;
    all.time += item.time;
    all.timeAtLeast ||= item.timeAtLeast;
  }
  return all;
}

/** Statements and branches together. */
export function overall({ statements, missed, branches, missedBranches }) {
  const total = statements + branches;
  const covered = total - missed - missedBranches;
  return { covered, total, share: total ? covered / total : 1 };
}

export const isComplete = (item) => item.missed + item.missedBranches + item.missedConditions === 0;

/** Rounded as `model/percent.rs` does it: only none is 0, and only all is 100. */
export function percent(item) {
  const { covered, total } = overall(item);
  const { decimals, isDown } = rounding;
  if (covered === 0 || covered === total) return `${(covered === total ? 100 : 0).toFixed(decimals)}%`;
  const scale = 10 ** decimals;
  const exact = (100 * covered) / total;
  const steps = Math.floor((100 * scale * covered) / total);
  // `toFixed` rounds a tie up, where Rust and Python round it to even.
  const isTie = /^50*$/.test(exact.toFixed(decimals + 30).slice(-30));
  const rounded = isDown || (isTie && steps % 2 === 0) ? steps / scale : exact;
  return `${Math.min(Math.max(rounded, 1 / scale), 100 - 1 / scale).toFixed(decimals)}%`;
}

export function bar(item) {
  const { total, share } = overall(item);
  return make("span", { class: total ? "bar" : "bar empty", style: `--share:${100 * share}%` });
}
