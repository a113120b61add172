// Types and errors: in the editor, under it, in their own view, and for each system side by side.

import { frameView, having, make, note, unbroken } from "./dom.js";
import { annotate, visit } from "./editor.js";

/** @import { Frame, Method, Opinion, Outline, Problem, Span, Table, Types, Typing } from "./server.js" */

/** @param {string[]} lines */
export const typeView = (lines) =>
  make(
    "div.type",
    lines.map((line) => make("div", unbroken(line))),
  );

/** @param {Problem} problem */
export function problemView({ text, span }) {
  const button = make("button.problem", make("pre", text));
  button.onclick = () => visit(span);
  return button;
}

/** @param {Table} table */
function tableView({ title, columns, rows }) {
  /** @type {(tag: string, cells: string[]) => HTMLElement} */
  const row = (tag, cells) =>
    make(
      "tr",
      cells.map((cell) => make(tag, cell)),
    );
  const body = rows.map((cells) => row("td", cells));
  return make(
    "div.table",
    make("table", title && make("caption", title), row("th", columns), body),
  );
}

/** @param {Typing} typing */
function typingView({ labels, tables = [] }) {
  if (!labels) return tables.map(tableView);
  return [
    make(
      "dl",
      labels.flatMap((it) => [make("dt", it.label), make("dd", typeView(it.lines))]),
    ),
  ];
}

/** @param {Types} types */
export function typesView({ problems, assumptions, methods }) {
  const typed = methods.map(
    ({ title, typing, marks }) =>
      typing && make("div", make("h2", title), typingView(typing), marks.map(note)),
  );
  const assumed = [
    make("h3", "Assumed, since a class is missing"),
    make("pre", assumptions.join("\n")),
  ];
  return [...problems.map(problemView), ...typed, assumptions.length > 0 && make("div", assumed)];
}

/** @param {Opinion[]} opinions */
export function compareView(opinions) {
  const rows = opinions.map(({ system, verdict, problems }) => {
    const word = having(make("td", make("b", verdict)), { "data-verdict": verdict });
    const row = make("tr", make("th", system), word, make("td", problems[0]?.message));
    row.onclick = () => visit(problems[0]?.span);
    return row;
  });
  const cards = opinions.map(({ system, verdict, typing, problems }) => {
    const body = [...problems.map(problemView), ...(typing ? typingView(typing) : [])];
    return verdict !== "outside" && make("div.card", make("h2", system), body);
  });
  return [having(make("table", rows), { id: "verdicts" }), make("div.columns", cards)];
}

/** Puts types beside their labels, and errors under their places. @param {Types} types */
export function annotateEditor({ problems, methods }) {
  const marks = problems.flatMap(({ span, related, isWarning }) => [
    ...related.flatMap((span) => (span ? [{ span, kind: "related" }] : [])),
    ...(span ? [{ span, kind: isWarning ? "warning" : "error" }] : []),
  ]);
  const labels = methods.flatMap((method) => method.typing?.labels ?? []);
  const types = labels.flatMap(({ label, isWritten, span, lines: [first, ...rest] }) =>
    span
      ? [{ span, lines: [isWritten ? first : `${label}: ${first}`, ...rest], isMessage: false }]
      : [],
  );
  const messages = problems.flatMap(({ span, message }) =>
    span ? [{ span, lines: [message], isMessage: true }] : [],
  );
  annotate(marks, [...types, ...messages]);
}

/**
 * The frame before the instruction at the cursor, once for each subroutine that its block is in.
 * @param {Method | undefined} method
 * @param {string} text
 * @param {number} cursor
 */
export function cursorView(method, text, cursor) {
  const outline = method?.outline;
  /** @param {{span: ?Span}} instruction */
  const isOnLine = ({ span }) =>
    span && !text.slice(Math.min(span[1], cursor), Math.max(span[0], cursor)).includes("\n");
  const onLine = [...(outline?.code.entries() ?? [])].filter(([, it]) => isOnLine(it));
  const found = onLine.findLast(([, it]) => it.span && it.span[0] <= cursor) ?? onLine[0];
  if (!outline || !found)
    return [make("span.note", "Put the cursor on an instruction to see its frame.")];
  const [index, instruction] = found;
  const frames = outline.steps ? frameSoFar(outline, index) : instruction.frames;
  const heading = make("div", make("span.note", "before "), make("code", instruction.text));
  return [
    heading,
    ...(frames.length > 0
      ? frames.map((it) => frameView(it))
      : [note("Inference does not get here.")]),
  ];
}

/**
 * In a rejected or polymorphic method, what inference knew when it came to an instruction.
 * @type {(outline: Outline, index: number) => Frame[]}
 */
function frameSoFar({ steps = [] }, index) {
  const at = steps.findIndex((step) => step.kind === "instruction" && step.instruction === index);
  const frame = steps.slice(0, Math.max(at, 0)).findLast((step) => step.frame)?.frame;
  return frame ? [frame] : [];
}
