// Asking the console's server.
import { ask } from "./common.js";

const PATIENCE_MS = 120_000;
const NO_ANSWER = "calib does not answer. See that `calib open` is still running, and try again.";
const PIXELS_PER_POINT = 1.5;

/**
 * @template Reply
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<Reply | Refusal>}
 */
export async function request(path, body) {
  return /** @type {Reply | null} */ (await ask(path, body, PATIENCE_MS)) ?? { refused: NO_ANSWER };
}

/**
 * The page is drawn anew from the news that comes back.
 * @param {object} body
 * @returns {Promise<Refusal | null>}
 */
export async function command(body) {
  const reply = /** @type {News | Refusal} */ (await request("command", body));
  if ("refused" in reply) return reply;
  dispatchEvent(new Event("news"));
  return null;
}

/**
 * Copies a file into the study.
 * @param {File} file
 * @param {string} action
 * @param {string} field
 * @returns {Promise<{name: string} | Refusal>}
 */
export async function drop(file, action, field) {
  const query = new URLSearchParams({ action, field, name: file.name });
  try {
    return await (await fetch(`${location.pathname}/drop?${query}`, { method: "POST", body: file })).json();
  } catch {
    return { refused: "The file could not be sent. Copy it into the study's folder, and choose it there." };
  }
}

/**
 * The width at which calib lays a chart out, so that its lettering is readable in this element.
 * @param {HTMLElement} place
 */
export const widthOf = (place) => `width=${Math.round(place.clientWidth / PIXELS_PER_POINT)}`;

/** @param {string} name Within the study. */
export const fileAddress = (name) =>
  `${location.pathname}/file/${name.split("/").map(encodeURIComponent).join("/")}`;
