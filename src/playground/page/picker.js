// Opening a file. A class or a method of it comes into the editor as `.jvmc`.

import { fill, make, messageOf, note, page, warn } from "./dom.js";
import { replace } from "./editor.js";
import { ask } from "./server.js";

/** @import { Listing } from "./server.js" */
/** @typedef {{name: string, title: string, class: number, method: ?number}} Choice */

/** A jar can have a hundred thousand methods. */
const MOST_CHOICES = 200;

/** Opens the files that are dropped on the page or chosen. */
export function acceptFiles() {
  page.open.onclick = () => page.file.click();
  page.file.onchange = () => {
    open(page.file.files?.[0]);
    page.file.value = "";
  };
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    document.body.classList.remove("dropping");
    if (event.dataTransfer?.files.length) event.preventDefault();
    open(event.dataTransfer?.files[0]);
  };
  page.cancel.onclick = () => page.picker.close();
  page.filter.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    page.choices.querySelector("button")?.click();
  };
}

/** @param {File | undefined} file */
async function open(file) {
  if (!file) return;
  /** @param {unknown} error */
  const refuse = (error) => warn(`Cannot open ${file.name}: ${messageOf(error)}`);
  page.notice.hidden = true;
  try {
    /** @type {{text?: string, classes?: Listing[]}} */
    const { text, classes = [] } = await ask({ ask: "contents", name: file.name }, file);
    if (text !== undefined) return replace(text);
    const problems = classes.flatMap((it) => it.problems).filter((it) => !it.isWarning);
    const choices = classes.flatMap(choicesOf);
    if (choices.length === 0) return refuse(problems[0]?.message ?? "it has no class");
    if (problems.length > 0)
      warn(
        problems
          .slice(0, MOST_CHOICES)
          .map((it) => it.text)
          .join("\n"),
      );
    offer(file.name, choices, (choice) => {
      page.picker.close();
      ask({ ask: "text", ...choice }, file).then((it) => replace(it.text), refuse);
    });
  } catch (error) {
    refuse(error);
  }
}

/** @type {(listing: Listing, index: number) => Choice[]} */
function choicesOf({ name, methods }, index) {
  if (name === null) return [];
  const own = methods.flatMap((title, method) =>
    title ? [{ name, title, class: index, method }] : [],
  );
  return [...own, { name, title: `${name} (the whole class)`, class: index, method: null }];
}

/** @type {(name: string, choices: Choice[], take: (choice: Choice) => void) => void} */
function offer(name, choices, take) {
  const list = () => {
    const words = page.filter.value.toLowerCase().split(/\s+/);
    const found = choices.filter(({ title }) =>
      words.every((word) => title.toLowerCase().includes(word)),
    );
    const items = found
      .slice(0, MOST_CHOICES)
      .flatMap((choice, at) => [
        choice.class !== found[at - 1]?.class && make("h3", choice.name),
        Object.assign(make("button", choice.title.slice(choice.name.length + 1)), {
          onclick: () => take(choice),
        }),
      ]);
    const rest = found.length - MOST_CHOICES;
    fill(
      page.choices,
      items,
      rest > 0 && note(`and ${rest} more`),
      !found[0] && note("Nothing matches."),
    );
  };
  page["picker-title"].textContent = `Pick a method of ${name}`;
  page.filter.value = "";
  page.filter.oninput = list;
  list();
  page.picker.showModal();
}
