// `infer explain --format latex` in pdflatex, and `--format dot` in Graphviz.

import assert from "node:assert/strict";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { HOSTILE, INFER, ROOT, run, scratch } from "./harness.js";

const FIGURES = readdirSync(join(ROOT, "examples"))
  .filter((name) => /^figure\d+\.jvmc$/.test(name))
  .map((name) => `examples/${name}`);
const WIDE = "tests/cases/explain/wide.jvmc";
const REJECTED = "tests/cases/explain/reject-through-joins.jvmc";

/**
 * @param {string[]} words
 * @param {number} status
 */
const explain = (words, status = 0) => run(INFER, ["explain", ...words], { status });

/**
 * The text of a document, nothing of which may stick out of the page.
 * @param {import("./harness.js").Test} context
 * @param {string} source
 */
function typeset(context, source) {
  const cwd = scratch(context);
  writeFileSync(join(cwd, "it.tex"), source);
  run("pdflatex", ["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "it"], { cwd });
  const log = readFileSync(join(cwd, "it.log"), "latin1");
  assert.deepEqual(log.match(/^(Overfull|Missing character).*/gm), null);
  return run("pdftotext", ["-layout", "it.pdf", "-"], { cwd });
}

test("documents compile, and fit the page", (context) => {
  for (const system of ["polymorphic", "higuchi-ohori"]) {
    const text = typeset(context, explain(["--format=latex", "--all", "--system", system, ...FIGURES]));
    assert.equal(text.match(/Derivation of the code blocks/g)?.length, FIGURES.length);
  }
  assert.match(typeset(context, explain(["--format=latex", WIDE])), /invokestatic/);
  assert.match(typeset(context, explain(["--format=latex", REJECTED], 1)), /constraints that clash/);
});

test("fragments compile in the frames of a talk", (context) => {
  const frames = ["S1", "L1"].map((label) => {
    const fragment = explain(["--format=latex", "--fragment", "--label", label, "examples/figure14.jvmc"]);
    return `\\begin{frame}{${label}}\n${fragment}\\end{frame}\n`;
  });
  const talk = `\\documentclass{beamer}\\begin{document}\n${frames.join("")}\\end{document}\n`;
  assert.match(typeset(context, talk), /dup[^]*iadd/);
});

test("names stay text in a document", (context) => {
  const text = typeset(context, explain(["--format=latex", HOSTILE]));
  assert.match(text.replace(/\s/g, ""), /\\input\{missing\}/);
});

test("a graph has a cluster for the subroutine, with its types", () => {
  const input = explain(["--format=dot", "examples/figure13.jvmc"]);
  const { objects, edges } = JSON.parse(run("dot", ["-Tjson0"], { input }));
  assert.deepEqual([objects[0].label, objects[0].nodes.length], ["subroutine S1", 2]);
  assert.deepEqual([objects.length, edges.length], [6, 4]);
  assert.match(run("dot", ["-Tsvg"], { input }), /\{C, A, B, int, ret\(S1\)\} \[\] =&gt; int/);
});

test("names stay text in a graph", () => {
  const svg = run("dot", ["-Tsvg"], { input: explain(["--format=dot", HOSTILE]) });
  assert.match(svg, /&lt;\/script&gt;&lt;img src=x&gt;/);
  assert.match(svg, /\\N\\input\{missing\}/);
});
