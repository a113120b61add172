// What the server is asked, and the shapes of its answers.

/**
 * @typedef {[number, number]} Span
 * @typedef {{locals: string[], stack: string[], subroutine?: ?string}} Frame
 * @typedef {{message: string, isWarning: boolean, span: ?Span, related: (?Span)[], text: string}} Problem
 * @typedef {{label: string, isWritten: boolean, span: ?Span, lines: string[]}} Label
 * @typedef {{title: string, columns: string[], rows: string[][]}} Table
 * @typedef {{labels?: Label[], tables?: Table[]}} Typing
 * @typedef {{label: ?string, text: string, span: ?Span, frames: Frame[]}} Instruction
 * @typedef {{label: string, subroutine: ?string, instructions: {start: number, end: number},
 *   type: string[], failed: boolean}} Block
 * @typedef {{from: number, to: number, kind: string}} Edge
 * @typedef {{kind: string, main: boolean, block: ?string, instruction: ?number, text: string,
 *   rule?: string, lines?: string[], frame?: Frame}} Step
 * @typedef {{code: Instruction[], graph: {nodes: Block[], edges: Edge[]}, steps?: Step[]}} Outline
 * @typedef {{code: Instruction[], steps: Step[],
 *   clash: ?{heading: string, links: {place: string, text: string}[]}}} Trace
 * @typedef {{title: string, span: Span, at: {class: number, method: number}, typing: ?Typing,
 *   marks: string[], outline: ?Outline, parameters: {type: string, sample: string}[]}} Method
 * @typedef {{verdict: string, problems: Problem[], assumptions: string[], methods: Method[]}} Types
 * @typedef {{system: string, verdict: string, problems: Problem[], typing: ?Typing}} Opinion
 * @typedef {Frame & {method: string, depth: number, instruction: ?string, span: ?Span,
 *   heap: Record<string, string>}} MachineState
 * @typedef {{states: MachineState[], isWhole: boolean, ending: string, problem: ?Problem}} Run
 * @typedef {{name: ?string, methods: (?string)[], problems: Problem[]}} Listing
 * @typedef {{name: string, about: string}[]} Choices
 * @typedef {{examples: {heading: string, examples: {name: string, text: string}[]}[],
 *   systems: Choices, notations: Choices, opcodes: string[]}} Menus
 */

/** @returns {Promise<Menus>} */
export const fetchMenus = async () => (await fetch("menus.json")).json();

/**
 * Throws an error whose message is for the user.
 * @template Answer
 * @param {object} question
 * @param {string | Blob} subject A program or a file.
 * @returns {Promise<Answer>}
 */
export async function ask(question, subject) {
  const parts = [JSON.stringify(question), "\n", subject];
  const body = typeof subject === "string" ? parts.join("") : new Blob(parts);
  const response = await fetch("ask", { method: "POST", body }).catch(() => {
    throw new Error("the server does not answer; is `infer serve` still running?");
  });
  if (!response.ok) throw new Error(await response.text());
  const text = await response.text();
  const answer =
    typeof subject === "string" ? JSON.parse(unturned(text), spansIn(subject)) : JSON.parse(text);
  if (answer?.failure) throw new Error(answer.failure);
  return answer;
}

/** Spells out the characters with which a name could reverse the text after it. @param {string} json */
const unturned = (json) =>
  json.replace(/\p{Bidi_Control}/gu, (it) => `\\\\u{${it.charCodeAt(0).toString(16)}}`);

/** The server counts bytes of UTF-8, and the editor units of UTF-16. @param {string} program */
function spansIn(program) {
  const bytes = new TextEncoder().encode(program);
  if (bytes.length === program.length) return undefined;
  const hasMark = program.startsWith("\ufeff");
  const units = [Number(hasMark)];
  for (const byte of bytes.subarray(hasMark ? 3 : 0)) {
    units.push(units[units.length - 1] + (byte >= 0xf0 ? 2 : Number(byte >> 6 !== 2)));
  }
  /** @param {?Span} span */
  const convert = (span) => span?.map((offset) => units[offset]) ?? null;
  /** @type {(key: string, value: any) => unknown} */
  return (key, value) =>
    key === "span" ? convert(value) : key === "related" ? value.map(convert) : value;
}
