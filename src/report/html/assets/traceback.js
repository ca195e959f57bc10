// Links the frames of a traceback to the source.

import { filesByPath } from "./data.js";
import { address, make } from "./dom.js";

// Python's `File "m.py", line 5` and pytest's `m.py:5:`.
const FRAME = /File "([^"\n]+)", line (\d+)|^(\S[^\n"]*?\.py):(\d+)/gm;

/** The measured file with the longest path that ends this one. */
function measuredFile(path) {
  const parts = path.split(/[\\/]/);
  return parts.map((_, start) => filesByPath.get(parts.slice(start).join("/"))).find(Boolean);
}

export function drawTraceback(text) {
  const block = make("pre");
  let end = 0;
  for (const match of text.matchAll(FRAME)) {
    const file = measuredFile(match[1] ?? match[3]);
    if (!file) continue;
    const href = address({ file: file.path, line: match[2] ?? match[4] });
    block.append(text.slice(end, match.index), make("a", { href }, match[0]));
    end = match.index + match[0].length;
  }
  block.append(text.slice(end));
  return block;
}
