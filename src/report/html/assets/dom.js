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
  return `#${new URLSearchParams(given).toString().replaceAll("%2F", "/")}`;
}

export function duration(seconds) {
  const units = [[0.9995, 1, "s"], [0.9995e-3, 1e3, "ms"], [0.9995e-6, 1e6, "µs"], [0.5e-9, 1e9, "ns"]];
  const found = units.find(([least]) => seconds >= least);
  if (!found) return "";
  const [, scale, unit] = found;
  return `${(seconds * scale).toFixed(seconds * scale < 9.95 && unit !== "ns" ? 1 : 0)} ${unit}`;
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

export function filterBox(label, onChange) {
  const oninput = ({ target }) => {
    const words = target.value.toLowerCase().split(/\s+/);
    onChange((text) => words.every((word) => text.toLowerCase().includes(word)));
  };
  return make("input", { type: "search", placeholder: `${label} ( / )`, "aria-label": label, oninput });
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
    button.textContent = `Show more (${items.length - shown} left)`;
  }
  function show(list, atLeast = 0) {
    [items, shown] = [list, 0];
    container.replaceChildren();
    extend(Math.max(size, atLeast));
  }
  return { button, show };
}
