// Steps through the traces that the page holds. Every text goes in as text, never as markup.

/**
 * @typedef {{locals: string[], stack: string[]}} Frame
 * @typedef {{kind: string, main: boolean, block: ?string, instruction: ?number, text: string,
 *   rule?: string, lines?: string[], frame?: Frame}} Step
 * @typedef {{heading: string, links: {place: string, text: string, lines?: string[]}[]}} Chain
 * @typedef {{title: string, all: boolean, code: {label: ?string, text: string}[], steps: Step[],
 *   why: ?Chain, clash: ?Chain, labels: ?{label: string, text: string}[]}} Method
 */

const HEADINGS = ["split", "walk", "generalise", "subsume"];
const FACTS = ["skeleton", "unify", "lower-bound", "upper-bound", "instantiate"];

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const slider = /** @type {HTMLInputElement} */ (part("slider"));
const all = /** @type {HTMLInputElement} */ (part("all"));
const menu = /** @type {HTMLSelectElement} */ (part("method"));

/** @type {Method[]} */
const methods = [...document.querySelectorAll("script.method")].map((data) =>
  JSON.parse(data.textContent ?? ""),
);
let method = methods[0];
/** The indexes of the steps that are shown. @type {number[]} */
let shown = [];
let position = 0;

/**
 * Keeps `'a := int` on one line, and spells out what would hide or reorder text.
 * @param {string} text
 */
const legible = (text) =>
  text
    .replace(/ (:=|<:|=>) /g, "\u00a0$1\u00a0")
    .replace(/(?!\n)[\p{Cc}\p{Bidi_Control}]/gu, (it) => `\\u{${it.charCodeAt(0).toString(16)}}`);

/**
 * @param {string} tag
 * @param {string} text
 */
function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = legible(text);
  return made;
}

/**
 * @param {string} id
 * @param {HTMLElement[]} children
 */
function fill(id, children) {
  part(id).replaceChildren();
  for (const child of children) part(id).append(child);
}

/** Scrolls only its own list. @param {Element | null} item */
function reveal(item) {
  const list = item?.parentElement;
  if (!(item instanceof HTMLElement) || !list) return;
  const top = item.offsetTop - list.scrollTop;
  if (top < 0 || top + item.offsetHeight > list.clientHeight) {
    list.scrollTop = item.offsetTop - list.clientHeight / 2;
  }
}

/** @param {number} index */
function openMethod(index) {
  method = methods[index];
  document.title = part("title").textContent = legible(method.title);
  const lines = method.code.map(({ label, text }, instruction) => {
    const line = element("div", "");
    line.append(element("b", label ?? ""), element("span", text));
    line.onclick = () => {
      const found = shown.findIndex((at) => method.steps[at].instruction === instruction);
      if (found >= 0) go(found);
    };
    return line;
  });
  fill("code", lines);
  showEnding();
  chooseSteps(0);
}

/** Stays at the step with this index, or at the last one shown before it. @param {number} index */
function chooseSteps(index) {
  shown = [...method.steps.keys()].filter((at) => all.checked || method.steps[at].main);
  slider.max = String(shown.length - 1);
  go(shown.findLastIndex((at) => at <= index));
}

/** @param {number} wanted */
function go(wanted) {
  position = Math.max(0, Math.min(wanted, shown.length - 1));
  slider.value = String(position);
  part("count").textContent = `${Math.min(position + 1, shown.length)} / ${shown.length}`;
  const isLast = position >= shown.length - 1;
  for (const id of ["first", "back"]) part(id).ariaDisabled = String(position === 0);
  for (const id of ["next", "last"]) part(id).ariaDisabled = String(isLast);
  part("ending").hidden = !(isLast || method.why) || !part("result").hasChildNodes();

  const past = method.steps.slice(0, (shown[position] ?? -1) + 1);
  const start = past.findLastIndex((step) => HEADINGS.includes(step.kind));
  const walk = past.slice(Math.max(start, 0));
  showStep(walk);
  showFrame(walk);
  showFacts(past, walk);
}

/** @param {Step[]} walk From the last heading to the current step. */
function showStep(walk) {
  const step = walk.at(-1);
  const phase = walk.length > 1 && HEADINGS.includes(walk[0].kind) ? walk[0].text : "Step";
  part("step").dataset.kind = step?.kind;
  part("phase").textContent = legible(step?.block ? `${phase}: ${step.block}` : phase);
  const verb = step?.kind === "block" ? "take up " : "";
  part("text").textContent = legible(verb + (step?.text ?? ""));
  part("detail").textContent = legible(step?.rule ?? step?.lines?.join("\n") ?? "");

  const first = method.code.findIndex(({ label }) => label !== null && label === step?.block);
  const line = part("code").children.item(step?.instruction ?? first);
  part("code").querySelector(".current")?.classList.remove("current");
  line?.classList.add("current");
  reveal(line);
}

/** The latest frame, with the slots that its instruction changed. @param {Step[]} walk */
function showFrame(walk) {
  const framed = walk.filter((step) => step.frame);
  const now = framed.at(-1)?.frame;
  part("frame").hidden = !now;
  if (!now) return;
  const before = (framed.at(-1)?.kind === "instruction" && framed.at(-2)?.frame) || now;
  /** @type {(text: string, old: string | undefined, place: string) => HTMLElement} */
  const slot = (text, old, place) => {
    const item = element("li", text);
    item.classList.toggle("changed", text !== old);
    if (place && !text.startsWith("..")) item.dataset.place = place;
    return item;
  };
  const growth = now.stack.length - before.stack.length;
  fill("locals", now.locals.map((text, at) => slot(text, before.locals[at], String(at))));
  fill("stack", now.stack.map((text, at) => slot(text, before.stack[at - growth], at ? "" : "top")));
}

/**
 * The schemes so far, and the constraints of this walk.
 * @param {Step[]} past
 * @param {Step[]} walk
 */
function showFacts(past, walk) {
  const schemes = past.slice(0, -1).filter((step) => step.kind === "generalise");
  const facts = walk.filter((step) => FACTS.includes(step.kind) && (step.main || all.checked));
  const items = [...schemes, ...facts].map((step) => {
    const item = element("li", [step.text, ...(step.lines ?? [])].join("\n  "));
    item.classList.toggle("scheme", step.kind === "generalise");
    item.classList.toggle("current", step === walk.at(-1));
    return item;
  });
  part("known").hidden = items.length === 0;
  fill("facts", items);
  reveal(part("facts").lastElementChild);
}

function showEnding() {
  const chain = method.why ?? method.clash;
  const rows = chain
    ? chain.links.map(({ place, text, lines }) => [place, [text, ...(lines ?? [])].join("\n  ")])
    : (method.labels ?? []).map(({ label, text }) => [label, text]);
  part("verdict").textContent = legible(chain?.heading ?? "Result");
  fill("result", rows.flatMap(([term, text]) => [element("dt", term), element("dd", text)]));
}

function switchTheme() {
  const { style } = document.documentElement;
  const prefersDark = matchMedia("(prefers-color-scheme: dark)").matches;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : prefersDark;
  style.colorScheme = isDark ? "light" : "dark";
}

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => go(position - 1),
  ArrowRight: () => go(position + 1),
  Home: () => go(0),
  End: () => go(Infinity),
  a: () => all.click(),
  t: switchTheme,
};

document.onkeydown = (event) => {
  const isTaken = event.ctrlKey || event.metaKey || event.altKey || event.target === menu;
  if (isTaken || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
};
part("first").onclick = KEYS.Home;
part("back").onclick = KEYS.ArrowLeft;
part("next").onclick = KEYS.ArrowRight;
part("last").onclick = KEYS.End;
part("theme").onclick = switchTheme;
slider.oninput = () => go(slider.valueAsNumber);
all.onchange = () => chooseSteps(shown[position]);
menu.onchange = () => openMethod(menu.selectedIndex);

fill("method", methods.map(({ title }) => element("option", title)));
menu.hidden = methods.length < 2;
all.checked = method.all;
openMethod(0);
