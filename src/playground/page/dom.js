// Making elements. Every text goes in as text, never as markup.

/** @typedef {Node | string | null | undefined | false} Child */

/** The parts of the page, each as the richest kind of element that any of them is. */
export const page = /** @type {Record<string, HTMLInputElement & HTMLDialogElement>} */ (
  Object.fromEntries([...document.querySelectorAll("[id]")].map((part) => [part.id, part]))
);

/**
 * @param {string} selector A tag, with classes after dots.
 * @param {...(Child | Child[])} children
 */
export function make(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const made = document.createElement(tag);
  if (classes.length > 0) made.className = classes.join(" ");
  return fill(made, ...children);
}

/**
 * @param {HTMLElement} parent
 * @param {...(Child | Child[])} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren();
  for (const child of children.flat()) if (child) parent.append(child);
  return parent;
}

/**
 * @template {Element} Kind
 * @param {Kind} element
 * @param {Record<string, string>} attributes
 */
export function having(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** @param {string} text */
export const note = (text) => make("p.note", text);

/** A line may not end inside `'a := int` or `?1`. @param {string} text */
export const unbroken = (text) =>
  text.replace(/ (:=|<:|=>|as) /g, "\u00a0$1\u00a0").replaceAll("?", "?\u2060");

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** Shows what went wrong above the editor, until it is closed. @param {unknown} error */
export function warn(error) {
  page["notice-text"].textContent = messageOf(error);
  page.notice.hidden = false;
}

/**
 * Locals and stack, slot by slot.
 * @param {import("./server.js").Frame} frame
 * @param {import("./server.js").Frame} before Slots that differ from this one's stand out.
 */
export function frameView(frame, before = frame) {
  /** @type {(name: string, slots: string[], old: string[], shift: number) => HTMLElement} */
  const row = (name, slots, old, shift) => {
    const cells = slots.map((it, at) =>
      make(it === old[at + shift] ? "span.slot" : "span.slot.new", it),
    );
    return make("div", make("small", cells.length > 0 ? name : `${name} empty`), cells);
  };
  return make(
    "div.frame",
    frame.subroutine && make("small", `in ${frame.subroutine}`),
    row("locals", frame.locals, before.locals, 0),
    row("stack", frame.stack, before.stack, before.stack.length - frame.stack.length),
  );
}
