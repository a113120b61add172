// Ties the controls to the state, and the state to the server's answers.

import { fill, having, make, messageOf, note, page, warn } from "./dom.js";
import * as editor from "./editor.js";
import { graphView } from "./graph.js";
import { acceptFiles } from "./picker.js";
import { ask, fetchMenus } from "./server.js";
import { BLANK, fromFragment, recall, remember, restore, save, toFragment } from "./state.js";
import { executionFilm, inferenceFilm } from "./steppers.js";
import { annotateEditor, compareView, cursorView, typesView } from "./typings.js";

/** @import { Child } from "./dom.js" */
/** @import { Method, Types } from "./server.js" */
/** @import { State } from "./state.js" */
/** @import { Film } from "./steppers.js" */

const THEME = "infer-theme";
const ENGINE = ["polymorphic", "higuchi-ohori"];

const menus = await fetchMenus();
const tabs = [...page.tabs.querySelectorAll("button")];
const state = known(restore() ?? { ...BLANK, text: menus.examples[0].examples[0].text });

/** The latest answer, with what it answers. @type {?{key: string, text: string, types: Types}} */
let typed = null;
/** @type {?Film} */
let film = null;
/** Counts changes, so that an answer that comes late is dropped. */
let revision = 0;
let [isBusy, isKept, isEdited, isOpening] = [false, true, false, false];

/** A link may name what this version lacks. @param {State} state */
function known(state) {
  if (!menus.systems.some(({ name }) => name === state.system)) state.system = BLANK.system;
  if (!menus.notations.some(({ name }) => name === state.notation)) state.notation = BLANK.notation;
  if (!tabs.some(({ value }) => value === state.view)) state.view = BLANK.view;
  return state;
}

/** Only reading a link leaves the last draft for new tabs as it was. @param {Partial<State>} fields */
function keep(fields) {
  isKept = save(Object.assign(state, fields), isEdited);
}

/** One question is under way at a time, and the next is about the latest state. @param {Partial<State>} fields */
async function change(fields) {
  keep(fields);
  showControls();
  revision++;
  if (isBusy) return;
  isBusy = true;
  page.results.ariaBusy = "true";
  for (let shown = 0; shown !== revision;) {
    const asked = (shown = revision);
    const isCurrent = () => asked === revision;
    await refresh(isCurrent).catch((error) => isCurrent() && show([note(messageOf(error))]));
  }
  isBusy = false;
  page.results.ariaBusy = "false";
}

/** @param {() => boolean} isCurrent */
async function refresh(isCurrent) {
  const { text, system, notation } = state;
  const key = [system, notation, text].join(" ");
  if (typed?.key !== key) {
    /** @type {Types} */
    const types = await ask({ ask: "types", system, notation }, text).catch((error) => {
      typed = null;
      showVerdict("no answer");
      editor.annotate([], []);
      throw error;
    });
    if (!isCurrent()) return;
    typed = { key, text, types };
    annotateEditor(types);
    showVerdict(types.verdict);
    fill(
      page.method,
      types.methods.map(({ title }) => new Option(title, title)),
    );
  }
  const { types } = typed;
  const method = types.methods.find(({ title }) => title === state.method) ?? firstMethod(types);
  page.method.value = method?.title ?? "";
  page.method.hidden = !method || state.view === "types";
  showArguments(state.view === "run" ? method : undefined);
  showCursor();
  const view = await (method && state.view !== "types" ? viewOf(method) : overview(types));
  if (isCurrent()) show(view);
}

/** @param {Types} types */
const firstMethod = ({ methods }) =>
  methods.find(({ title }) => !title.includes("init>(")) ?? methods.at(0);

/** @param {Types} types */
function overview(types) {
  const isEmpty = types.methods.length + types.problems.length === 0;
  return isEmpty ? [note("No method has code yet.")] : typesView(types);
}

/** @type {(method: Method) => Promise<Child[] | Film>} */
async function viewOf(method) {
  const { text, system, notation, all } = state;
  const question = { at: method.at, style: { system, notation } };
  if (state.view === "run") {
    return executionFilm(
      await ask({ ask: "run", at: method.at, arguments: argumentsOf(method) }, text),
    );
  }
  if (state.view === "compare")
    return compareView(await ask({ ask: "compare", ...question }, text));
  if (!method.outline) return [note("This method has no trace.")];
  if (state.view === "graph") return graphView(method.outline);
  return inferenceFilm(await ask({ ask: "steps", ...question }, text), all);
}

/** @param {Child[] | Film} view */
function show(view) {
  film = Array.isArray(view) ? null : view;
  page.stepper.hidden = !film?.length;
  page.detail.hidden = state.view !== "inference";
  if (film?.length) return go(state.step);
  editor.point(null);
  fillView(Array.isArray(view) ? view : [note("There are no steps.")]);
}

/** @param {Child[]} children */
function fillView(children) {
  const isBorrowed = ["graph", "inference"].includes(state.view) && !ENGINE.includes(state.system);
  fill(
    page.view,
    isBorrowed && note(`${state.system} has no trace, so this is ${BLANK.system}.`),
    children,
  );
}

/** @param {number} wanted */
function go(wanted) {
  if (!film?.length) return;
  const step = Math.max(0, Math.min(Math.trunc(wanted), film.length - 1));
  keep({ step });
  Object.assign(page.slider, { max: film.length - 1, value: step });
  page.count.textContent = `${step + 1} / ${film.length}`;
  page.back.ariaDisabled = String(step === 0);
  page.next.ariaDisabled = String(step === film.length - 1);
  const { span, view } = film.scene(step);
  fillView(view);
  editor.point(span);
}

/** @param {string} verdict */
const showVerdict = (verdict) => fill(having(page.verdict, { "data-verdict": verdict }), verdict);

function showCursor() {
  const cursor = page.editor.selectionStart ?? 0;
  if (typed && typed.text !== state.text) return;
  const method = typed?.types.methods.findLast(({ span }) => span[0] <= cursor);
  fill(page.cursor, cursorView(method, state.text, cursor));
}

/** @param {Method} method */
function argumentsOf({ title, parameters }) {
  const isOwn = title === state.method;
  return parameters.map(({ sample }, at) => String((isOwn ? state.arguments[at] : null) ?? sample));
}

/** @param {Method | undefined} method */
function showArguments(method) {
  page.arguments.hidden = !method?.parameters.length;
  if (!method || page.arguments.contains(document.activeElement)) return;
  const title = "3, -1.5, true, text, [1, 2], null, new, or new B";
  const inputs = argumentsOf(method).map((value) =>
    Object.assign(document.createElement("input"), { value, title, spellcheck: false }),
  );
  fill(
    page.arguments,
    inputs.map((input, at) => make("label", make("code", method.parameters[at].type), input)),
  );
  page.arguments.oninput = () =>
    change({ method: method.title, arguments: inputs.map((it) => it.value) });
}

function showControls() {
  page.system.value = state.system;
  page.notation.value = state.notation;
  page.all.checked = state.all;
  having(/** @type {HTMLElement} */ (page.results.parentElement), { "data-view": state.view });
  for (const tab of tabs) {
    tab.ariaSelected = String(tab.value === state.view);
    tab.tabIndex = tab.value === state.view ? 0 : -1;
  }
}

/** Replaces the program in a way that can be undone. @param {State} opened */
function open(opened) {
  page.notice.hidden = isOpening = true;
  editor.replace(opened.text);
  isOpening = false;
  change({ ...opened, text: page.editor.value });
}

/** The address then loses the link, so that a reload keeps what is typed afterwards. */
async function followLink() {
  const fragment = location.hash;
  if (!fragment) return;
  page.examples.value = "";
  await fromFragment(fragment).then((linked) => open(known(linked)), warn);
  history.replaceState(null, "", location.pathname);
}

async function share() {
  const link = (page.link.value = new URL(await toFragment(state), location.href).href);
  page.copied.textContent = "";
  page.sharing.showModal();
  page.link.select();
  // Without HTTPS, only `localhost` has a clipboard.
  await navigator.clipboard?.writeText(link).then(
    () => fill(page.copied, "It is on the clipboard."),
    () => {},
  );
}

function fillMenus() {
  /** @param {{name: string, about: string}} choice */
  const option = ({ name, about }) => having(new Option(name), { title: about });
  fill(page.system, menus.systems.map(option));
  fill(page.notation, menus.notations.map(option));
  for (const { heading, examples } of menus.examples) {
    const options = examples.map(({ name, text }) => new Option(name, text));
    page.examples.append(having(make("optgroup", options), { label: heading }));
  }
  page.examples.onchange = () =>
    page.examples.value && open({ ...state, text: page.examples.value, step: 0 });
  page.system.onchange = () => change({ system: page.system.value });
  page.notation.onchange = () => change({ notation: page.notation.value });
  page.method.onchange = () => change({ method: page.method.value, arguments: [], step: 0 });
}

function listenToViews() {
  for (const tab of tabs) {
    tab.onclick = ({ detail: clicks }) => {
      // After the mouse has chosen a view, the arrows are wanted for its steps.
      if (clicks > 0) page.view.focus({ preventScroll: true });
      change({ view: tab.value, step: 0 });
    };
  }
  page.all.onchange = () => change({ all: page.all.checked, step: 0 });
  page.back.onclick = () => go(state.step - 1);
  page.next.onclick = () => go(state.step + 1);
  page.slider.oninput = () => go(page.slider.valueAsNumber);
  document.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const target = /** @type {HTMLElement} */ (event.target);
    const isTaken = target.closest("textarea, select, dialog, input:not([type=checkbox])");
    if (!move || isTaken || event.altKey || event.ctrlKey || event.metaKey) return;
    if (target.role === "tab") {
      const index = tabs.findIndex((tab) => tab === target) + move;
      const tab = tabs[Math.max(0, Math.min(index, tabs.length - 1))];
      tab.focus();
      tab.click();
    } else if (film) go(state.step + move);
    else return;
    event.preventDefault();
  };
}

function switchTheme() {
  const { style } = document.documentElement;
  const isLight =
    (style.colorScheme ||
      (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light")) === "light";
  remember(THEME, (style.colorScheme = isLight ? "dark" : "light"));
}

document.documentElement.style.colorScheme = recall(THEME) ?? "";
fillMenus();
listenToViews();
acceptFiles();
editor.start(menus.opcodes, state.text, () => {
  if (isOpening) return;
  isEdited = true;
  page.examples.value = "";
  change({ text: page.editor.value });
});
page.theme.onclick = switchTheme;
page.share.onclick = share;
page.done.onclick = () => page.sharing.close();
page.dismiss.onclick = () => (page.notice.hidden = true);
document.onselectionchange = page.editor.onselectionchange = showCursor;
window.onhashchange = followLink;
window.onbeforeunload = (event) => void (isKept || event.preventDefault());
await followLink();
change({});
