// Elements are built here, and never from markup, so the board's text is only ever text.

export const $ = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const node = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Writing the same text again would have a screen reader repeat it.
export function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

// `disabled` would take the keyboard's focus away.
export function enable(button, enabled) {
  button.ariaDisabled = enabled ? null : true;
}

// The board's messages name console commands. These have a place on the page.
const PLACES = {
  "try `pattern walk 0`": "choose one first",
  "`faults clear`": "press Clear",
  "`faults`": "the list of faults",
  "`selftest`": "Self-test",
  "`status`": "the heading above the map",
};

export function reworded(text) {
  for (const [words, place] of Object.entries(PLACES)) text = text.replaceAll(words, place);
  return text.replace(/`(?!picodim )([a-z][^`]*)`/g, "`picodim console $1` in a terminal");
}

const TOAST_MS = { done: 3000, failed: 8000 };
let toastTimer;

// A "busy" message stays until the next.
export function say(text, kind = "done") {
  $("toast").textContent = reworded(text);
  $("toast").className = kind;
  clearTimeout(toastTimer);
  if (kind in TOAST_MS) toastTimer = setTimeout(() => write("toast", ""), TOAST_MS[kind]);
}

export const plural = (count, word) => `${count} ${word}${count === 1 ? "" : "s"}`;
