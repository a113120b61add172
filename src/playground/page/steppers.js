// Inference and execution, each as a series of scenes that can be shown in any order.

import { frameView, having, make, note, unbroken } from "./dom.js";
import { problemView } from "./typings.js";

/** @import { Child } from "./dom.js" */
/** @import { Run, Span, Step, Trace } from "./server.js" */
/** @typedef {{length: number, scene: (at: number) => {span: ?Span, view: Child[]}}} Film */

/** How many earlier steps are listed under the current one. */
const MOST_PAST = 40;

/** The kinds of step that start a phase. */
const HEADINGS = ["split", "walk", "generalise", "subsume"];

/** @param {Child[]} children */
const nowView = (...children) =>
  having(make("div.card", children), { id: "now", "aria-live": "polite" });

/** @param {HTMLElement[]} lines */
const pastView = (lines) =>
  lines.length > 0 && make("div.past", make("h3", "Before, latest first"), lines);

/** @param {Step} step */
const sentence = ({ kind, text }) => (kind === "block" ? `take up ${text}` : unbroken(text));

/** @type {(trace: Trace, all: boolean) => Film} */
export function inferenceFilm({ code, steps, clash }, all) {
  const shown = steps.filter((step) => all || step.main);
  /** @param {Step} step */
  const line = (step) =>
    having(make("pre", [sentence(step), ...(step.lines ?? [])].join("\n  ")), {
      "data-kind": step.kind,
    });
  /** @param {number} at */
  const scene = (at) => {
    const [step, past] = [shown[at], shown.slice(0, at + 1)];
    const start = past.findLastIndex(({ kind }) => HEADINGS.includes(kind));
    const [last, before] = past
      .slice(start)
      .filter((it) => it.frame)
      .reverse();
    const phase = start >= 0 && start < at ? past[start].text : "Step";
    const now = nowView(
      make("h3", step.block ? `${phase}: ${step.block}` : phase),
      make("h2", sentence(step)),
      make("pre", step.rule ?? step.lines?.join("\n")),
      last?.frame && frameView(last.frame, last.kind === "instruction" ? before?.frame : undefined),
    );
    const links = clash?.links.flatMap(({ place, text }) => [make("dt", place), make("dd", text)]);
    const ending =
      at === shown.length - 1 && clash && make("div", make("h3", clash.heading), make("dl", links));
    const place =
      code[step.instruction ?? code.findIndex(({ label }) => label && label === step.block)];
    return {
      span: place?.span,
      view: [
        now,
        ending,
        pastView(
          past
            .slice(-MOST_PAST - 1, -1)
            .reverse()
            .map(line),
        ),
      ],
    };
  };
  return { length: shown.length, scene };
}

/** Its last scene is how the run ended. @type {(run: Run) => Film} */
export function executionFilm({ states, isWhole, ending, problem }) {
  /** @param {number} at */
  const scene = (at) => {
    const past = states.slice(Math.max(at - MOST_PAST, 0), at).reverse();
    const rows = past.flatMap(({ instruction, locals, stack }) => [
      make("dt", instruction),
      make("dd", `{${locals.join(", ")}} [${stack.join(", ")}]`),
    ]);
    const lines = at > 0 ? [make("dl", rows)] : [];
    if (at === states.length) {
      const cut = !isWhole && note(`Only the first ${states.length} states are shown.`);
      const now = nowView(make("h3", "The end"), make("pre", make("b", ending)), cut);
      return {
        span: problem?.span ?? null,
        view: [now, problem && problemView(problem), pastView(lines)],
      };
    }
    const [state, before] = [states[at], states[at - 1]];
    // A state lists only the objects that have changed.
    const heap = Object.assign({}, ...states.slice(0, at + 1).map((it) => it.heap));
    const held = [...new Set([...state.locals, ...state.stack])].filter((it) =>
      Object.hasOwn(heap, it),
    );
    const now = nowView(
      make("h3", state.depth > 0 ? `${state.method}, at depth ${state.depth}` : state.method),
      make("h2", `before ${state.instruction ?? "the end of the code"}`),
      frameView(state, before?.depth === state.depth ? before : state),
      make("pre", held.map((object) => `\n${object} = ${heap[object]}`).join("")),
    );
    return { span: state.span, view: [now, pastView(lines)] };
  };
  return { length: states.length + 1, scene };
}
