// The time from a key press in a 200-line program until its types are laid out in the page.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT, open, serve } from "./harness.js";

const [EDITS, GOAL] = [100, 50];

test(`types follow an edit within ${GOAL} ms`, async (context) => {
  const page = await open(context, await serve(context));
  await page.waitForSelector("#view h2");
  await page.setInputFiles("#file", join(ROOT, "benches/playground.jvmc"));
  await page.waitForSelector("#view dt:text-is('S4')");
  /** @type {number[]} */
  const times = [];
  for (let edit = 0; edit < EDITS; edit++) {
    // Each edit changes the type of every label.
    times.push(await page.evaluate(retype, edit % 2 ? ["B", "A"] : ["A", "B"]));
  }
  times.sort((a, b) => a - b);
  const [median, high] = [50, 95].map((percent) => times[(EDITS * percent) / 100]);
  context.diagnostic(`median ${median.toFixed(1)} ms, 95th percentile ${high.toFixed(1)} ms`);
  assert.ok(median <= GOAL);
});

/** @param {string[]} names The class of the first parameter, and what it becomes. */
async function retype([old, name]) {
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const area = /** @type {HTMLTextAreaElement} */ (document.querySelector("#editor"));
  const at = area.value.indexOf(`foo(${old}`) + "foo(".length;
  area.focus();
  area.setSelectionRange(at, at + 1);
  const start = performance.now();
  document.execCommand("insertText", false, name);
  await new Promise((resolve) => {
    const isShown = () => document.querySelector(".hint")?.textContent?.includes(`{C, ${name},`);
    const observer = new MutationObserver(() => isShown() && resolve(observer.disconnect()));
    observer.observe(document.body, { childList: true, subtree: true });
  });
  document.body.getBoundingClientRect();
  return performance.now() - start;
}
