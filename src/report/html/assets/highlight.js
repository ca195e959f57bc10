// Syntax colours for Python.

import { make, withBreaks } from "./dom.js";

const KEYWORDS = `and as assert async await break class continue def del elif else except finally for
  from global if import in is lambda nonlocal not or pass raise return try while with yield`;

const KINDS = {
  comment: /#.*/,
  string: /(?:\b[rbuftRBUFT]{1,2})?(?:"""(?:\\[^]|[^\\])*?"""|'''(?:\\[^]|[^\\])*?'''|"(?:\\[^]|[^\\\n"])*"|'(?:\\[^]|[^\\\n'])*')/,
  defined: /(?<=\b(?:def|class) )[\p{L}\p{N}_]+|@(?<=^[ \t]*@)[\p{L}\p{N}_.]+/u,
  keyword: new RegExp(`\\b(?:${KEYWORDS.split(/\s+/).join("|")})\\b|\\b(?:match|case)\\b(?<=^[ \\t]*\\w+)(?= [^=].*:)`),
  literal: /\b(?:True|False|None|\d[\w.]*)\b/,
};

const TOKEN = new RegExp(Object.values(KINDS).map((pattern) => `(${pattern.source})`).join("|"), "gmu");

/** For each line, its pieces as `[text, kind]`. */
export function tokenise(source) {
  const lines = [[]];
  const add = (text, kind) => text.split("\n").forEach((piece, position) => {
    if (position > 0) lines.push([]);
    if (piece) lines.at(-1).push([piece, kind]);
  });
  let end = 0;
  for (const match of source.matchAll(TOKEN)) {
    add(source.slice(end, match.index));
    add(match[0], Object.keys(KINDS)[match.slice(1).findIndex(Boolean)]);
    end = match.index + match[0].length;
  }
  add(source.slice(end));
  if (lines.at(-1).length === 0) lines.pop();
  return lines;
}

// Only there do many lines wrap, so only there is it worth saying where they may.
const isNarrow = matchMedia("(max-width: 760px)");

/** `marks` have a `column` and an `end`, in characters from 1; no end means the end of the line. */
export function drawCode(pieces, marks) {
  // The indentation is set apart, so that a phone can narrow it and a wrapped line can hang below it.
  const [indentation] = /^[ \t]*/.exec(pieces[0]?.[0] ?? "");
  const code = make("code", { style: `--indent:${indentation.replaceAll("\t", "    ").length}` });
  if (indentation) code.append(make("span", { class: "indent" }, indentation));
  let column = 1 + indentation.length;
  for (const [position, [whole, kind]] of pieces.entries()) {
    const text = position === 0 ? whole.slice(indentation.length) : whole;
    const characters = marks.length > 0 ? [...text] : [text];
    const runs = [];
    for (const character of characters) {
      const isMarked = marks.some((mark) => column >= mark.column && column < (mark.end ?? Infinity));
      if (runs.at(-1)?.isMarked !== isMarked) runs.push({ isMarked, text: "" });
      runs.at(-1).text += character;
      column += 1;
    }
    for (const run of runs) {
      const parts = isNarrow.matches ? withBreaks(run.text, /(?<=[.([])(?![.)\]])/) : [run.text];
      const coloured = kind ? [make("span", { class: kind }, parts)] : parts;
      code.append(...(run.isMarked ? [make("mark", {}, coloured)] : coloured));
    }
  }
  return code;
}
