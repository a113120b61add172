// The block graph: one column, since types are wide, with the edges in lanes at its sides.

import { having, make, note } from "./dom.js";
import { visit } from "./editor.js";
import { typeView } from "./typings.js";

/** @import { Block, Edge, Instruction, Outline } from "./server.js" */
/** @typedef {Edge & {side: number, lane: number}} Route Its side is -1, 1, or 0 for straight down. */

/** In pixels: between two lanes, and the most that all of a side's lanes may take. */
const [LANE, WIDEST_MARGIN] = [12, 96];
const MOST_INSTRUCTIONS = 8;
const LEGEND = { jump: "─ jump", call: "─ jsr", resume: "╌ after ret", exception: "╌ exception" };

/** @type {?ResizeObserver} */
let observer = null;

/** @param {Outline} outline */
export function graphView({ code, graph: { nodes, edges } }) {
  if (nodes.length === 0) return [note("This method cannot be split into blocks.")];
  const blocks = nodes.map((node) => blockView(node, code));
  const routes = route(edges, nodes);
  const drawing = shape("svg");
  const graph = having(make("div", clusters(nodes, blocks), drawing), { id: "graph" });
  const [left, right] = [-1, 1].map((side) => {
    const lanes = routes.reduce(
      (most, it) => Math.max(most, it.side === side ? it.lane + 1 : 0),
      0,
    );
    const spacing = Math.min(LANE, WIDEST_MARGIN / lanes);
    graph.style.setProperty(
      side < 0 ? "--left" : "--right",
      `${lanes && lanes * spacing + LANE}px`,
    );
    return spacing;
  });
  observer?.disconnect();
  observer = new ResizeObserver(() => {
    const origin = graph.getBoundingClientRect();
    const boxes = blocks.map(
      (it) => new DOMRect(it.offsetLeft, it.offsetTop, it.offsetWidth, it.offsetHeight),
    );
    const { x, right: end } = graph.children[0].getBoundingClientRect();
    /** @param {Route} route */
    const laneOf = ({ side, lane }) =>
      (side < 0 ? x - LANE - lane * left : end + LANE + lane * right) - origin.x;
    drawing.replaceChildren();
    for (const it of routes) drawing.append(arrow(it, boxes, laneOf(it)));
  });
  observer.observe(graph);
  const kinds = Object.entries(LEGEND).filter(([kind]) => edges.some((edge) => edge.kind === kind));
  return [
    graph,
    make(
      "div.legend",
      kinds.map(([kind, text]) => make(`span.${kind}`, text)),
    ),
  ];
}

/** @type {(node: Block, code: Instruction[]) => HTMLElement} */
function blockView({ label, type, failed, instructions: { start, end } }, code) {
  const texts = code.slice(start, end).map((instruction) => instruction.text);
  const excess = texts.length - MOST_INSTRUCTIONS;
  if (excess > 1) texts.splice(MOST_INSTRUCTIONS / 2, excess, `(${excess} more)`);
  const heading = make("dl", make("dt", make("b", label)), make("dd", typeView(type)));
  const block = make(
    failed ? "div.card.block.failed" : "div.card.block",
    heading,
    make("pre", texts.join("; ")),
  );
  block.onclick = () => visit(code[start].span);
  return block;
}

/** A subroutine's blocks come one after another. @type {(nodes: Block[], blocks: HTMLElement[]) => HTMLElement[]} */
function clusters(nodes, blocks) {
  const groups = [];
  for (const [index, { subroutine }] of nodes.entries()) {
    if (subroutine !== nodes[index - 1]?.subroutine) {
      groups.push(
        subroutine === null
          ? make("div")
          : make("div.cluster", make("h3", `subroutine ${subroutine}`)),
      );
    }
    groups[groups.length - 1].append(blocks[index]);
  }
  return groups;
}

/** Short edges get the inner lanes. @type {(edges: Edge[], nodes: Block[]) => Route[]} */
function route(edges, nodes) {
  /** @param {Edge} edge */
  const length = ({ from, to }) => Math.abs(to - from);
  /** @type {Route[]} */
  const routes = [];
  for (const edge of edges.toSorted((a, b) => length(a) - length(b))) {
    const { from, to, kind } = edge;
    const isNext = to === from + 1 && nodes[from].subroutine === nodes[to].subroutine;
    const side = kind === "call" || kind === "exception" ? 1 : isNext ? 0 : -1;
    const [top, bottom] = [Math.min(from, to), Math.max(from, to)];
    const beside = routes.filter(
      (it) =>
        it.side === side && Math.min(it.from, it.to) <= bottom && top <= Math.max(it.from, it.to),
    );
    const taken = new Set(beside.map((it) => it.lane));
    let lane = 0;
    while (taken.has(lane)) lane++;
    // Edges of one kind to one block run together, if no other edge is in their way.
    const twin = beside.find((it) => it.to === to && it.kind === kind);
    if (twin && beside.every((it) => it.lane !== twin.lane || it.to === to)) lane = twin.lane;
    routes.push({ ...edge, side, lane });
  }
  return routes;
}

/** @type {(route: Route, boxes: DOMRect[], x: number) => SVGElement} */
function arrow({ from, to, kind, side }, boxes, x) {
  const [source, target] = [boxes[from], boxes[to]];
  let [line, head] = ["", ""];
  if (side === 0) {
    const middle = source.x + source.width / 2;
    [line, head] = [
      `M${middle} ${source.bottom}V${target.top - 2}`,
      `M${middle} ${target.top - 1}l-4 -7h8z`,
    ];
  } else {
    const [start, end] = [source, target].map((box) => (side < 0 ? box.left : box.right));
    const [leave, arrive] = [source.bottom - (kind === "exception" ? 18 : 10), target.top + 14];
    const bend = 6 * Math.sign(arrive - leave);
    line = `M${start} ${leave}H${x - 6 * side}q${6 * side} 0 ${6 * side} ${bend}`;
    line += `V${arrive - bend}q0 ${bend} ${-6 * side} ${bend}H${end + 2 * side}`;
    head = `M${end + side} ${arrive}l${7 * side} -4v8z`;
  }
  const group = shape("g", { class: kind });
  group.append(shape("path", { d: line }), shape("path", { d: head, class: "head" }));
  return group;
}

/** @type {(tag: string, attributes?: Record<string, string>) => SVGElement} */
const shape = (tag, attributes = {}) =>
  having(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);
