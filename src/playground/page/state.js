// What a reload keeps, and what a link holds.

/**
 * @typedef {{text: string, system: string, notation: string, view: string, method: string,
 *   arguments: string[], step: number, all: boolean}} State
 */

const KEY = "infer-playground-1";

/** A few kilobytes of link can inflate to far more than an editor can hold. */
const LARGEST_LINK = 16 << 20;

/** @type {State} */
export const BLANK = {
  text: "",
  system: "polymorphic",
  notation: "plain",
  view: "types",
  method: "",
  arguments: [],
  step: 0,
  all: false,
};

/** Takes the fields that have the right types. @param {string} json */
function parse(json) {
  const found = JSON.parse(json);
  if (typeof found.text !== "string") throw new TypeError("no program");
  const fields = Object.entries(BLANK).map(([name, blank]) => {
    const fits = found[name]?.constructor === blank.constructor;
    return [name, fits ? found[name] : blank];
  });
  return /** @type {State} */ (Object.fromEntries(fields));
}

/** This tab's own value, or else the last that any tab kept. @param {string} key */
export function recall(key) {
  try {
    return sessionStorage.getItem(key) ?? localStorage.getItem(key);
  } catch {
    return null;
  }
}

/**
 * Gives false if the browser will not keep it.
 * @param {string} key
 * @param {string} value
 * @param {boolean} isForNewTabs
 */
export function remember(key, value, isForNewTabs = true) {
  try {
    sessionStorage.setItem(key, value);
    if (isForNewTabs) localStorage.setItem(key, value);
    return true;
  } catch {
    return false;
  }
}

export function restore() {
  try {
    return parse(recall(KEY) ?? "");
  } catch {
    return null;
  }
}

/** @type {(state: State, isForNewTabs: boolean) => boolean} */
export const save = (state, isForNewTabs) => remember(KEY, JSON.stringify(state), isForNewTabs);

/** Version 1: the state as JSON, deflated, in base64url. @param {State} state */
export async function toFragment(state) {
  const stream = new Blob([JSON.stringify(state)])
    .stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return `#v1.${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

/** Every version that was ever written must go on opening. @param {string} fragment */
export async function fromFragment(fragment) {
  const [, version, data] = fragment.match(/^#v(\d+)\.([\w-]*)/) ?? [];
  if (Number(version) > 1) {
    throw new Error(`This link has format ${version}, and needs a newer \`infer\`.`);
  }
  try {
    const binary = atob(data.replaceAll("-", "+").replaceAll("_", "/"));
    return parse(await inflate(Uint8Array.from(binary, (it) => it.charCodeAt(0))));
  } catch {
    throw new Error("This link cannot be read. Was it cut short?");
  }
}

/** @param {Uint8Array<ArrayBuffer>} bytes */
async function inflate(bytes) {
  const reader = new Blob([bytes])
    .stream()
    .pipeThrough(new DecompressionStream("deflate"))
    .getReader();
  const parts = [];
  for (let size = 0; size <= LARGEST_LINK;) {
    const { value } = await reader.read();
    if (!value) return new Blob(parts).text();
    parts.push(value);
    size += value.length;
  }
  throw new RangeError("too large");
}
