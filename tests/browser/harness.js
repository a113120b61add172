// Runs `infer`, the tools that read its output, and Chromium. A missing one fails the test.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

/** @typedef {import("node:test").TestContext} Test */

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const INFER = process.env.INFER ?? join(ROOT, "target/debug/infer");

/** Its class and its labels have names that would act in a page, a graph, TeX or a terminal. */
export const HOSTILE = "tests/cases/explain/hostile-names.jvmc";

/**
 * The standard output of a command, which must end with `status`.
 * @param {string} command
 * @param {string[]} words
 * @param {{status?: number, input?: string, cwd?: string}} options
 */
export function run(command, words, { status = 0, input = "", cwd = ROOT } = {}) {
  const result = spawnSync(command, words, { input, cwd, encoding: "utf8", maxBuffer: 1 << 28 });
  assert.ifError(result.error);
  assert.equal(result.status, status, `${command}: ${result.stderr}${result.stdout.slice(-2000)}`);
  return result.stdout;
}

/** A folder that lasts as long as the test. @param {Test} test */
export function scratch(test) {
  const folder = mkdtempSync(join(tmpdir(), "infer-"));
  test.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** The address of a playground that lasts as long as the test. @param {Test} test */
export async function serve(test) {
  const server = spawn(INFER, ["serve", "--port=0", "--timeout=60"], { stdio: ["ignore", "pipe", "inherit"] });
  test.after(() => server.kill());
  const [line] = await once(server.stdout, "data");
  return String(line).match(/http\S+/)?.[0] ?? assert.fail(String(line));
}

/**
 * A page whose console must stay free of errors until the test ends.
 * @param {Test} test
 * @param {string} url
 * @param {import("playwright-core").BrowserContextOptions} options
 */
export async function open(test, url, options = {}) {
  const executablePath = process.env.CHROMIUM ?? "/usr/bin/chromium";
  const browser = await chromium.launch({ executablePath });
  /** @type {string[]} */
  const errors = [];
  test.after(async () => {
    await browser.close();
    assert.deepEqual(errors, []);
  });
  const page = await browser.newPage(options);
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  await page.goto(url);
  return page;
}
