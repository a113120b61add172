// `infer explain --format html` in Chromium.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { HOSTILE, INFER, open, run, scratch } from "./harness.js";

/**
 * @param {import("./harness.js").Test} context
 * @param {string} input
 * @param {import("playwright-core").BrowserContextOptions & {status?: number}} options
 */
function explained(context, input, { status, ...options } = {}) {
  const file = join(scratch(context), "page.html");
  writeFileSync(file, run(INFER, ["explain", "--format", "html", input], { status }));
  return open(context, pathToFileURL(file).href, { offline: true, ...options });
}

test("the keyboard steps through Figure 14 and back", async (context) => {
  const page = await explained(context, "examples/figure14.jvmc");
  const count = Number((await page.innerText("#count")).split("/")[1]);
  const screens = [];
  for (let step = 0; step < count; step++) {
    screens.push(await page.innerText("#now"));
    await page.keyboard.press("ArrowRight");
  }
  const calls = (await page.locator("#facts li").allInnerTexts()).filter((it) => it.includes(":="));
  assert.deepEqual(calls.map((call) => call.match(/'c\s:=\s(\w+)/)?.[1]), ["int", "A"]);
  assert.match(await page.innerText("#result"), /\{C, A, ret\(S1\)\} \[A, A\]\s=>\sint/);
  for (const screen of screens.reverse()) {
    assert.equal(await page.innerText("#now"), screen);
    await page.keyboard.press("ArrowLeft");
  }

  await page.getByText("dup", { exact: true }).click();
  assert.deepEqual(await page.locator("#stack li").allInnerTexts(), ["?4", "?4", "..?S2"]);
  await page.keyboard.press("a");
  assert.equal(await page.innerText("#text"), "dup");
  assert.ok(Number((await page.innerText("#count")).split("/")[1]) > count);
});

test("a rejected method ends with what clashed, and fits a phone", async (context) => {
  const input = "tests/cases/explain/reject-through-joins.jvmc";
  const page = await explained(context, input, { status: 1, viewport: { width: 360, height: 740 } });
  await page.keyboard.press("End");
  assert.match(await page.innerText("#text"), /E033/);
  assert.match(await page.innerText("#ending"), /gives int[^]*does not meet/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
});

test("the theme follows the system until it is switched", async (context) => {
  const page = await explained(context, "examples/figure1.jvmc", { colorScheme: "dark" });
  const isDark = async () => {
    const colour = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    return Number(colour.match(/\d+/)?.[0]) < 128;
  };
  assert.ok(await isDark());
  await page.keyboard.press("t");
  assert.ok(!(await isDark()));
});

test("names stay text, in each method of the menu", async (context) => {
  const page = await explained(context, HOSTILE);
  await page.keyboard.press("End");
  assert.match(await page.innerText("h1"), /<img src=x>.*\\u\{202e\}\.first/);
  assert.match(await page.innerText("#result"), /<\/script><img src=x>/);
  assert.match(await page.innerText("#code"), /<!--<script>/);
  assert.equal(await page.locator("img").count(), 0);
  await page.selectOption("#method", { index: 1 });
  assert.match(await page.innerText("h1"), /\.second\(\)/);
});
