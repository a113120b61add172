// A plain text area over a layer of colours, marks and hints. So typing, selection and undo are
// the browser's own.

import { make, page } from "./dom.js";

/**
 * @typedef {import("./server.js").Span} Span
 * @typedef {{span: Span, kind: string}} Mark
 * @typedef {{span: Span, lines: string[], isMessage: boolean}} Hint
 * @typedef {{text: string, isInComment: boolean, marks: Mark[], hint: string, isMessage: boolean}} Line
 */

/** Hints line up after the widest of their lines, unless that is wider than this. */
const WIDEST_ALIGNED = 36;

const KEYWORDS = new Set(
  `class interface extends implements public private protected static final abstract native
  synchronized void int long float double boolean byte char short from to using`.split(/\s+/),
);
const QUOTED = /`(?:\\.|[^`\\])*`?/.source;
const WORD = /[\p{L}_$][\p{L}\d_$.]*/u.source;
const TOKEN = new RegExp(
  [
    /(?<comment>\/\/.*|\/\*.*?(?:\*\/|(?<open>$)))/.source,
    `(?<label>(?:${WORD}|${QUOTED}|\\d+)(?= *:))`,
    /(?<literal>"(?:\\.|[^"\\])*"?|[+-]?\d[\w.]*)/.source,
    /(?<keyword>\.[a-z]+)/.source,
    WORD,
    QUOTED,
  ].join("|"),
  "gu",
);

const area = page.editor;
/** @type {Set<string>} */
let opcodes = new Set();
/** @type {Mark[]} */
let marks = [];
/** @type {Hint[]} */
let hints = [];
/** @type {?Span} */
let current = null;
/** The text that the spans point into, and a key for each line as it is drawn. */
let [text, drawn] = ["", /** @type {string[]} */ ([])];

/**
 * @param {string[]} mnemonics
 * @param {string} program
 * @param {() => void} onEdit
 */
export function start(mnemonics, program, onEdit) {
  opcodes = new Set([...mnemonics, "invoke"]);
  area.value = program;
  area.setSelectionRange(0, 0);
  area.oninput = () => {
    followEdit();
    onEdit();
  };
  area.onscroll = () => area.scrollTo(0, 0);
  area.onkeydown = (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    const line =
      text
        .slice(0, area.selectionStart ?? 0)
        .split("\n")
        .at(-1) ?? "";
    const indent = line.match(/^\s*(?:[\w$]+:\s*)?/)?.[0].replace(/\S/g, " ");
    if (document.execCommand("insertText", false, `\n${indent}`)) event.preventDefault();
  };
  followEdit();
}

/** As one edit, so that undo brings the old program back. @param {string} program */
export function replace(program) {
  if (program === area.value) return;
  const focused = document.activeElement;
  area.focus({ preventScroll: true });
  area.select();
  // `insertText` lays the page out again for each line.
  const isDone = document.execCommand("insertHTML", false, make("p", program).innerHTML);
  if (!isDone || area.value !== program) {
    area.select();
    if (!document.execCommand("insertText", false, program)) area.value = program;
  }
  [marks, hints, current] = [[], [], null];
  area.dispatchEvent(new Event("input"));
  area.setSelectionRange(0, 0);
  page.scroller.scrollTo(0, 0);
  if (focused !== area) area.blur();
  if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
}

/** @type {(newMarks: Mark[], newHints: Hint[]) => void} */
export function annotate(newMarks, newHints) {
  [marks, hints] = structuredClone([newMarks, newHints]);
  draw();
}

/** Shows where a stepper is, and scrolls only the editor to it. @param {?Span | undefined} span */
export function point(span) {
  if (!span && !current) return;
  current = span ? [...span] : null;
  draw();
  if (span && document.activeElement !== area) reveal(span[0]);
}

/** Puts the cursor there. @param {?Span | undefined} span */
export function visit(span) {
  if (!span) return;
  area.focus({ preventScroll: true });
  area.setSelectionRange(span[0], span[0]);
  reveal(span[0]);
}

/** @param {number} offset */
function reveal(offset) {
  const line = page.lines.children[text.slice(0, offset).split("\n").length - 1];
  const [{ top, bottom }, box] = [line, page.scroller].map((it) => it.getBoundingClientRect());
  if (top < box.top || bottom > box.bottom)
    page.scroller.scrollTop += top - box.top - box.height / 2;
}

/**
 * How many items two lists share at their starts, and then at their ends.
 * @type {(a: ArrayLike<string>, b: ArrayLike<string>) => [number, number]}
 */
function shared(a, b) {
  const most = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < most && a[head] === b[head]) head++;
  while (head + tail < most && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  return [head, tail];
}

/** Until the server answers, marks and hints move with their text. */
function followEdit() {
  const [head] = shared(text, area.value);
  const growth = area.value.length - text.length;
  for (const item of [...marks, ...hints]) {
    const [from, to] = item.span.map((at) => (at > head ? Math.max(head, at + growth) : at));
    item.span = [from, to];
  }
  [text, current] = [area.value, null];
  draw();
}

/** Replaces only the lines that have changed. */
function draw() {
  const lines = layOut();
  const keys = lines.map((line) => JSON.stringify(line));
  const [head, tail] = shared(drawn, keys);
  const old = [...page.lines.children];
  const after = old[old.length - tail] ?? null;
  const isSameLength = keys.length === drawn.length;
  if (!isSameLength) old.slice(head, old.length - tail).forEach((line) => line.remove());
  for (let at = head; at < keys.length - tail; at++) {
    if (!isSameLength) page.lines.insertBefore(lineView(lines[at]), after);
    else if (keys[at] !== drawn[at]) old[at].replaceWith(lineView(lines[at]));
  }
  drawn = keys;
}

function layOut() {
  const starts = [0];
  let isInComment = false;
  const lines = text.split("\n").map((text) => {
    /** @type {Line} */
    const line = { text, isInComment, marks: [], hint: "", isMessage: false };
    if (isInComment || text.includes("/*")) isInComment = colour(line).isOpen;
    starts.push(starts[starts.length - 1] + text.length + 1);
    return line;
  });
  /** @param {number} offset */
  const lineAt = (offset) =>
    Math.min(
      starts.findLastIndex((it) => it <= offset),
      lines.length - 1,
    );
  for (const { span, kind } of current ? [...marks, { span: current, kind: "current" }] : marks) {
    for (let at = lineAt(span[0]), last = lineAt(span[1]); at <= last; at++) {
      lines[at].marks.push({
        span: [Math.max(span[0] - starts[at], 0), span[1] - starts[at]],
        kind,
      });
    }
  }
  const placed = hints.map((hint) => ({ ...hint, first: lineAt(hint.span[0]) }));
  placed.sort((a, b) => a.first - b.first);
  // A long type runs down beside its block, as far as the next hint.
  placed.forEach(({ first, lines: parts, isMessage }, index) => {
    const last = Math.max(first, (placed[index + 1]?.first ?? lines.length) - 1);
    parts.forEach((part, row) => {
      const line = lines[Math.min(first + row, last)];
      line.hint += line.hint ? `${row > 0 ? "" : " ;"} ${part.trim()}` : part;
      line.isMessage ||= isMessage;
    });
  });
  alignHints(lines.filter((line) => line.hint));
  return lines;
}

/** @param {Line[]} lines */
function alignHints(lines) {
  const widths = lines.map((line) => line.text.length).filter((it) => it <= WIDEST_ALIGNED);
  const column = widths.reduce((a, b) => Math.max(a, b), 0);
  for (const line of lines)
    line.hint = " ".repeat(2 + Math.max(column - line.text.length, 0)) + line.hint;
}

/** A line in pieces, and whether it leaves a comment open. @param {Line} line */
function colour({ text, isInComment }) {
  const source = isInComment ? `/*${text}` : text;
  const pieces = [];
  let [done, isOpen] = [source.length - text.length, false];
  for (const { 0: token, index, groups = {} } of source.matchAll(TOKEN)) {
    const kind =
      Object.keys(groups).find((name) => groups[name]) ??
      (opcodes.has(token.toLowerCase()) ? "opcode" : KEYWORDS.has(token) && "keyword");
    if (!kind) continue;
    const end = index + token.length;
    pieces.push(
      source.slice(done, index),
      make(`span.${kind}`, source.slice(Math.max(index, done), end)),
    );
    [done, isOpen] = [end, groups.open !== undefined];
  }
  return { pieces: [...pieces, source.slice(done)], isOpen };
}

/** @param {Line} line */
function lineView(line) {
  const underlays = line.marks.map(({ span: [from, to], kind }) =>
    make(
      "span.underlay",
      line.text.slice(0, from),
      make(`span.${kind}`, line.text.slice(from, to) || " "),
    ),
  );
  const hint = line.hint && make(line.isMessage ? "span.hint.message" : "span.hint", line.hint);
  return make("div", underlays, colour(line).pieces, hint);
}
