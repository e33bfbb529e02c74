// What both pages need. Text is only ever set as text, never as markup.

/** A view that was asked for longer ago than this may no longer be true. */
export const FRESH_MS = 2000;

/** @param {number} ms */
export const sleep = (ms) => new Promise((done) => setTimeout(done, ms));

/** `crypto.randomUUID` is not there over plain HTTP. */
export const randomName = () => crypto.getRandomValues(new Uint32Array(2)).join("-");

/** @param {Status} status */
export const hasEnded = (status) => status === "finished" || status === "stopped";

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * Text that is set anew is read out anew by a screen reader.
 * @param {HTMLElement} target
 * @param {string} text
 */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * Only when `basis` has changed, so that no button is taken from under a finger.
 * @param {HTMLElement} target
 * @param {unknown} basis What the children are made from.
 * @param {() => Node[]} make
 */
export function refill(target, basis, make) {
  const key = JSON.stringify(basis);
  if (target.dataset.key !== key) target.replaceChildren(...make());
  target.dataset.key = key;
}

/**
 * Asks calib, under this page's own secret address. The result is null if no good answer comes in time.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<unknown>}
 */
export async function ask(path, body, patienceMs = 3000) {
  const timer = new AbortController();
  const timeout = setTimeout(() => timer.abort(), patienceMs);
  const sent = body ? { method: "POST", body: JSON.stringify(body) } : { keepalive: document.hidden };
  try {
    const reply = await fetch(`${location.pathname}/${path}`, { ...sent, signal: timer.signal });
    return reply.ok ? await reply.json() : null;
  } catch {
    return null;
  } finally {
    clearTimeout(timeout);
  }
}

/**
 * What this browser has kept for this page. One that keeps nothing can still vote.
 * @param {string} name
 * @returns {unknown}
 */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(`${location.pathname}/${name}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 */
export function keep(name, value) {
  try {
    localStorage.setItem(`${location.pathname}/${name}`, JSON.stringify(value));
  } catch {
    // See `recall`.
  }
}
