// Lays the call graph out as a tree of frames, in which each function stands once.
//
// Calls are recorded as pairs of caller and callee, so the time below a function with several
// callers cannot be split among them without a guess. It is not split: the function hangs, whole,
// below the last one that the paths to it have in common.
//
//     main -> read  -> load -> parse        main -> read
//          -> check -> load                      -> check
//                                                -> load -> parse

// The lightest callers of a function, up to this share of its time, do not decide its place.
const MINOR_CALLERS = 0.05;

/** The nodes that can be reached from one, each after all its callers. */
function callersFirst(top) {
  const [seen, order] = [new Set(), []];
  const visit = (node) => {
    if (seen.has(node)) return;
    seen.add(node);
    node.callees.forEach(([callee]) => visit(callee));
    order.push(node);
  };
  visit(top);
  return order.reverse();
}

function commonAncestor(one, other) {
  while (one !== other) {
    if (one.depth < other.depth) other = other.parent;
    else one = one.parent;
  }
  return one;
}

function mainCallers(calls, time) {
  const main = [];
  let left = time;
  for (const [caller, its] of calls.toSorted((a, b) => b[1] - a[1])) {
    if (left <= MINOR_CALLERS * time) break;
    main.push(caller);
    left -= its;
  }
  return main;
}

/**
 * The frames of all that ran beneath a node, starting with its own. Where a function also ran
 * elsewhere, only what is proven counts: each of its times, less all the time that it ran there.
 * What that leaves of it is `unknown`. A frame's `width` leaves out callees that hang higher up.
 */
export function framesBeneath(top) {
  const calls = new Map();
  const frames = [];
  for (const node of callersFirst(top)) {
    const inward = calls.get(node) ?? [];
    const time = node === top ? top.time : inward.reduce((all, [, its]) => all + its, 0);
    if (time <= 0 && node !== top) continue;
    // Times are rounded to the nanosecond.
    const elsewhere = node.time - time > 1e-4 * node.time ? node.time - time : 0;
    const callers = mainCallers(inward, time);
    const parent = node === top ? undefined : callers.reduce(commonAncestor);
    const own = Math.max(node.own - elsewhere, 0);
    const frame = { node, time, own, parent, depth: parent ? parent.depth + 1 : 0, children: [], isMoved: callers.length > 1 };
    frame.ranElsewhere = elsewhere > 0;
    frame.atLeast = inward.some(([caller]) => caller.ranElsewhere);

    let left = time - own;
    for (const [callee, whole] of node.callees.filter(([, its]) => its > elsewhere)) {
      if (!calls.has(callee)) calls.set(callee, []);
      calls.get(callee).push([frame, whole - elsewhere]);
      left -= whole - elsewhere;
    }
    frame.width = own + Math.max(left, 0);
    frame.unknown = elsewhere > 0 && node.callees.length > 0 ? Math.max(left, 0) : 0;
    parent?.children.push(frame);
    frames.push(frame);
  }
  for (const frame of frames.toReversed()) {
    frame.children.sort((a, b) => b.width - a.width);
    if (frame.parent) frame.parent.width += frame.width;
  }
  return frames;
}
