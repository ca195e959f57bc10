// Building elements. Text always goes in as text, never as markup.

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== undefined) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function address(parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given).toString().replaceAll("%2F", "/").replace(/=(?=&|$)/g, "")}`;
}

export function withBreaks(text, places) {
  return text.split(places).flatMap((part, position) => (position ? [make("wbr"), part] : part));
}

/** A path or a dotted name that wraps after its separators, and not in mid-word. */
export function breakable(text) {
  return withBreaks(text, /(?<=[^/._:][/._:]+)(?=[^/._:])(?!py\b)/);
}

export function link(parameters, text, attributes = {}) {
  return make("a", { href: address(parameters), ...attributes }, breakable(text));
}

/** A row of buttons of which one is pressed. `options` maps values to labels. */
export function choice(label, options, current, onChange) {
  const buttons = Object.entries(options).map(([value, text]) => {
    const onclick = ({ currentTarget }) => {
      buttons.forEach((button) => button.setAttribute("aria-pressed", button === currentTarget));
      onChange(value);
    };
    return make("button", { type: "button", "aria-pressed": value === current, onclick }, text);
  });
  return make("span", { class: "choice", role: "group", "aria-label": label }, buttons);
}

export function checkbox(label, onChange) {
  return make("label", { class: "check" }, make("input", { type: "checkbox", onchange: ({ target }) => onChange(target.checked) }), label);
}

/** Passes on a test for texts that hold every word typed, or nothing if no word is. */
export function filterBox(label, onChange, value = "") {
  const oninput = ({ target }) => onChange(matcher(target.value), target.value);
  return make("input", { type: "search", placeholder: `${label} ( / )`, "aria-label": label, value, oninput });
}

export function matcher(typed) {
  const words = typed.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return undefined;
  return (text) => {
    const lower = text.toLowerCase();
    return words.every((word) => lower.includes(word));
  };
}

/** Shows a long list a page at a time. Put `button` after the container. */
export function pager(container, size, render) {
  let [items, shown] = [[], 0];
  const button = make("button", { type: "button", class: "more", onclick: () => extend(10 * size) });
  function extend(count) {
    const page = document.createDocumentFragment();
    items.slice(shown, shown + count).forEach((item) => page.append(render(item)));
    container.append(page);
    shown = Math.min(shown + count, items.length);
    button.hidden = shown === items.length;
    button.textContent = `Show more (${(items.length - shown).toLocaleString("en")} left)`;
  }
  function show(list, atLeast = 0) {
    [items, shown] = [list, 0];
    container.replaceChildren();
    extend(Math.max(size, atLeast));
  }
  return { button, show, count: () => shown };
}
