// `infer serve` in Chromium.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { HOSTILE, INFER, ROOT, open, run, scratch, serve } from "./harness.js";

/** @import { BrowserContextOptions, Page } from "playwright-core" */

/** Links are promised for ever. Never change this one; add one for each new version. */
const VERSION_1 =
  "#v1.eJwljU0KwjAQha8yzEpBrbgRcgbBA6iL0E6bgWkiycQfSk_mHTyTU9w8eO-D902o9FJ02DTw_VxjK74UOEsHExT1yi1wVOhXlmvbTg5Yku9gD5xJa44ww4wbLO-iNNpR4KG2gbcppMwGYlpuUjR0F8_RpgfT02quSxlJQ-qsmnT397jFacjnoY4UtaC74BFvZlG6ozsYEkHXeyk0_wAiuUBd";

/** Waits until the page shows the answer to the last change. @param {Page} page */
const settled = (page) => page.waitForSelector('#results[aria-busy="false"]');

/** @type {(context: import("./harness.js").Test, fragment?: string, options?: BrowserContextOptions) => Promise<Page>} */
async function playground(context, fragment = "", options = {}) {
  const page = await open(context, (await serve(context)) + fragment, options);
  await settled(page);
  return page;
}

/** @type {(page: Page, selector: string) => Promise<string>} */
async function read(page, selector) {
  await settled(page);
  return (await page.locator(selector).allInnerTexts()).join("\n");
}

/** @type {(page: Page, name: string) => Promise<unknown>} */
const view = (page, name) =>
  page
    .getByRole("tab", { name })
    .click()
    .then(() => settled(page));

/** @type {(page: Page, word: string) => Promise<void>} */
const select = (page, word) =>
  page.locator("#editor").evaluate((/** @type {HTMLTextAreaElement} */ area, word) => {
    const start = area.value.lastIndexOf(word);
    area.focus();
    area.setSelectionRange(start, start + word.length);
  }, word);

/** @type {(page: Page, name: string, bytes: Uint8Array) => Promise<void>} */
async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ({ name, bytes }) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    { name, bytes: [...bytes] },
  );
  await page.dispatchEvent("#editor", "drop", { dataTransfer });
}

test("an edit shows an error in place, and undo mends it", async (context) => {
  const page = await playground(context);
  assert.match(
    await read(page, "#lines"),
    /L2: +invoke\(A, bar\) +\{C, A, ret\(S1\)\} \[A, A\] => int/,
  );
  await page.focus("#editor");
  await page.keyboard.insertText("// λ 😀\n");
  await select(page, "iadd");
  await page.locator("#cursor", { hasText: "iadd" }).waitFor();
  assert.equal(await read(page, "#cursor .slot"), "C\nA\nret(S1)\nint\nint");

  await page.keyboard.insertText("fadd");
  assert.equal(await read(page, "#verdict"), "rejected");
  assert.equal(await read(page, "#lines .error"), "fadd");
  assert.match(await read(page, ".problem"), /float/);
  assert.match(await read(page, "#cursor .slot"), /int\nint/);
  await page.keyboard.press("Control+z");
  assert.equal(await read(page, "#verdict"), "ok");
  assert.equal(await page.locator("#lines .error").count(), 0);

  await select(page, "iadd");
  await page.keyboard.insertText("{C, A, ret(S1)} [int, int] => int iadd");
  assert.match(await read(page, "#view"), /written on L1 is the most general type/);
});

test("inference and execution step forwards and backwards", async (context) => {
  const page = await playground(context);
  await view(page, "Inference");
  const scenes = [];
  for (let left = Number((await read(page, "#count")).split("/")[1]); left > 0; left--) {
    scenes.push(await page.innerText("#now"));
    await page.keyboard.press("ArrowRight");
  }
  assert.deepEqual(scenes.join().match(/(?<='c\s:=\s)\w+/g), ["int", "A"]);
  for (const scene of scenes.reverse()) {
    assert.equal(await page.innerText("#now"), scene);
    await page.keyboard.press("ArrowLeft");
  }

  await page.selectOption("#examples", { label: "Figure 9" });
  await view(page, "Run");
  await page.keyboard.press("End");
  assert.match(await read(page, "#now"), /returned 2/);
  await page.click("#back");
  assert.equal(await read(page, "#lines .current"), "halt");
});

test("a polymorphic method shows its type, which follows an edit and is instantiated", async (context) => {
  const page = await playground(context);
  await page.selectOption("#examples", { label: "identity" });
  assert.match(await read(page, "#lines"), /static id\(x\) \{ +forall 'a\./);
  assert.match(await read(page, "#view dl"), /^id\s+forall\s'a\.\s+\{'a\}\s\[\]\s=>\s'a/);
  await select(page, "vreturn");
  await page.locator("#cursor", { hasText: "vreturn" }).waitFor();
  assert.equal(await read(page, "#cursor .slot"), "?1\n?1");

  await page.keyboard.insertText("ireturn");
  assert.match(await read(page, "#lines"), /static id\(x\) \{ +\{int\} \[\] => int/);
  assert.equal(await read(page, "#lines .error"), "arraylength");
  await page.keyboard.press("Control+z");
  assert.equal(await read(page, "#verdict"), "ok");

  await view(page, "Inference");
  await page.selectOption("#method", { label: "Identity.main(): int" });
  const scenes = [];
  for (let left = Number((await read(page, "#count")).split("/")[1]); left > 0; left--) {
    scenes.push(await page.innerText("#now"));
    await page.click("#next", { force: true });
  }
  assert.deepEqual(scenes.join("\n").match(/(?<='a\s:=\s)\S+/g), ["int[]", "int"]);
});

test("the higher-order examples run, and self-application is refused", async (context) => {
  const page = await playground(context);
  await view(page, "Run");
  for (const [label, owner, result] of [
    ["apply", "Apply", "-9"],
    ["compose", "Compose", "5"],
    ["twice", "Twice", "81"],
  ]) {
    await page.selectOption("#examples", { label });
    await settled(page);
    await page.selectOption("#method", { label: `${owner}.main(): int` });
    await view(page, "Run");
    await page.keyboard.press("End");
    assert.match(await read(page, "#now"), new RegExp(`returned ${result}$`, "m"));
  }
  await page.selectOption("#examples", { label: "self application" });
  assert.equal(await read(page, "#lines .error"), "call(1)");
});

test("the graph has every block, and the systems disagree", async (context) => {
  const page = await playground(context);
  await view(page, "Graph");
  assert.deepEqual(
    [await read(page, ".block dt"), await read(page, ".cluster dt")],
    ["Entry\nL1\nL2\nS1", "S1"],
  );
  await page.locator("#graph g").nth(3).waitFor({ state: "attached" });
  assert.equal(await page.locator("#graph .call").count(), 2);
  await view(page, "Compare");
  assert.match(await read(page, "#verdicts"), /^polymorphic\s+ok[^]*\njvm\s+rejected/);
  assert.equal(await page.locator("#verdicts tr").count(), 7);
});

test("a method is picked from a dropped class file or jar", async (context) => {
  const [page, folder] = [await playground(context), scratch(context)];
  const before = await page.inputValue("#editor");
  run(INFER, ["asm", "examples/figure13.jvmc", "-o", folder]);
  const jar = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin/jar") : "jar";
  run(jar, ["cf", "all.jar", "A.class", "B.class", "C.class"], { cwd: folder });
  for (const name of ["C.class", "all.jar"]) {
    await drop(page, name, readFileSync(join(folder, name)));
    await page.fill("#filter", "foo");
    await page.keyboard.press("Enter");
    await page.locator("#view h2", { hasText: "C.foo(A, B): int" }).waitFor();
    assert.match(await read(page, ".hint"), /\{C, A, B, -, -\} \[\] => int/);
    await page.press("#editor", "Control+z");
    assert.equal(await page.inputValue("#editor"), before);
    await settled(page);
  }
  await drop(page, "Cut.class", readFileSync(join(folder, "C.class")).subarray(0, 40));
  await page.locator("#notice", { hasText: "Cannot open Cut.class" }).waitFor();
  assert.equal(await page.inputValue("#editor"), before);
});

test("a link reopens everything, and a reload loses nothing", async (context) => {
  const page = await playground(context);
  await page.focus("#editor");
  await page.keyboard.insertText("// ∀ mine\n");
  await page.selectOption("#notation", "math");
  await view(page, "Inference");
  await page.click("#next");
  await page.click("#share");
  await page.waitForSelector("#sharing[open]");
  const other = await open(context, await page.inputValue("#link"));
  assert.equal(await read(other, "#results"), await read(page, "#results"));
  assert.equal(await other.inputValue("#editor"), await page.inputValue("#editor"));

  await other.focus("#editor");
  await other.keyboard.insertText("// later\n");
  await other.reload();
  assert.match(await read(other, "#count"), /^2 \//);
  assert.match(await other.inputValue("#editor"), /^\/\/ later\n\/\/ ∀ mine\n/);
});

test("a link of version 1 opens, and one that cannot be read harms nothing", async (context) => {
  const page = await playground(context, VERSION_1);
  const program = "// λ\nclass Old { static int f(int) { L: iload 0 ireturn } }";
  assert.match(await read(page, "#now"), /returned 7/);
  assert.equal(await page.inputValue("#system"), "higuchi-ohori");
  for (const [fragment, hasText] of [
    [VERSION_1.slice(0, 60), "cut short"],
    ["#v99.AAAA", "format 99"],
  ]) {
    await page.evaluate((fragment) => (location.hash = fragment), fragment);
    await page.locator("#notice", { hasText }).waitFor();
    assert.equal(await page.inputValue("#editor"), program);
  }
});

test("names stay text in every view, and every view fits a phone", async (context) => {
  const page = await playground(context, "", { viewport: { width: 360, height: 740 } });
  await drop(page, "names.jvmc", readFileSync(join(ROOT, HOSTILE)));
  await page.locator("#view dd", { hasText: "</script><img src=x>" }).first().waitFor();
  for (const name of ["Graph", "Inference", "Run", "Compare", "Types"]) {
    await view(page, name);
    assert.equal(await page.locator("img, body script").count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  }
});

test("the keyboard leaves the editor and reaches the views, and the theme is kept", async (context) => {
  const page = await playground(context, "", { colorScheme: "dark" });
  await page.press("#theme", "Enter");
  await page.press("#editor", "Tab");
  await page.keyboard.press("ArrowRight");
  await page.reload();
  assert.equal(await read(page, '[aria-selected="true"]'), "Graph");
  assert.equal(
    await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme),
    "light",
  );
});
