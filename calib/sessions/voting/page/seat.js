// A seat's page: it carries the model's requests to calib, and draws the model.
import { ask, byId, element, hasEnded, keep, recall, sleep, write } from "./common.js";
import { desk } from "./desk.js";
import { SeatModel } from "./model.js";
import { FORMS } from "./scales.js";
import { Slider } from "./slider.js";

/**
 * What stands between the page's header and its footer.
 * @typedef {{parts: HTMLElement[], show: (isLocked: boolean) => void, isEditing: () => boolean}} Panel
 */

// Short questions, since a browser keeps only six connections open, and one computer may serve several seats.
const ASK_EVERY_MS = 200;
const ASK_SELDOM_MS = 600;
const RETRY_MS = 1000;
/** @type {Record<Status, Phrase>} */
const IDLE_PHRASES = {
  waiting: "waiting",
  watching: "watch",
  voting: "waiting",
  paused: "paused",
  finished: "finished",
  stopped: "stopped",
};

const model = new SeatModel(/** @type {import("./model.js").Kept | null} */ (recall("seat")));
/** @type {Map<string, number>} When each undelivered command was last sent. */
let sentAtMs = new Map();
/** @type {{key: string, panel: Panel} | null} */
let drawn = null;
/** @type {Slider | null} */
let slider = null;
let kept = "";

/** @param {SeatCommand} [command] With none, it only asks for the news. */
async function exchange(command) {
  const [device, sentMs] = [command?.device ?? model.device, performance.now()];
  const path = command ? "command" : `state?device=${device ?? ""}${document.hidden ? "&dark" : ""}`;
  const reply = /** @type {SeatReply | null} */ (await ask(path, command));
  if (reply) model.hear(reply, { device, sentMs, command });
  update();
}

function update() {
  const [nowMs, before] = [performance.now(), sentAtMs];
  sentAtMs = new Map();
  for (const command of model.undelivered) {
    const key = JSON.stringify(command);
    const lastMs = before.get(key) ?? Number.NEGATIVE_INFINITY;
    const isDue = nowMs - lastMs > RETRY_MS;
    sentAtMs.set(key, isDue ? nowMs : lastMs);
    if (isDue) exchange(command);
  }
  const toKeep = { device: model.device, drafts: model.drafts };
  if (model.holdsSeat && JSON.stringify(toKeep) !== kept) {
    kept = JSON.stringify(toKeep);
    keep("seat", toKeep);
  }
  if (model.view) draw(model.view, nowMs);
}

/**
 * @param {SeatView} view
 * @param {number} nowMs
 */
function draw(view, nowMs) {
  const { ballot } = model;
  const [key, build] = choosePanel(view);
  if (drawn?.key !== key) {
    drawn = { key, panel: build() };
    byId("ballot").replaceChildren(...drawn.panel.parts);
    byId("ballot").dataset.panel = key;
    document.documentElement.lang = view.language;
    write(byId("observer"), view.observer);
    write(byId("title"), ballot?.title ?? "");
  }
  drawn.panel.show(model.isLocked(nowMs));
  model.isEditing = drawn.panel.isEditing();
  const said = model.note(nowMs) ?? (key === "slider" && slider?.value === null ? "set_slider" : null);
  const missing = said === "missing" ? ballot?.boxes.filter((_, index) => model.values[index] === null) : [];
  write(byId("note"), said ? `${view.phrases[said]} ${missing?.join(", ")}`.trim() : "");
  byId("note").dataset.said = said ?? "";
  write(byId("losses"), model.losses.join(" "));
  byId("ballot").classList.toggle("unsaved", !model.isDelivered || model.isEditing);
}

/**
 * A panel is built anew only when its key changes, so that nothing is taken from under a finger.
 * @param {SeatView} view
 * @returns {[string, () => Panel]}
 */
function choosePanel(view) {
  const { ballot } = model;
  if (view.seat === "taken" && !hasEnded(view.status)) return ["elsewhere", () => elsewhere(view)];
  if (ballot?.desk) return [`ballot ${ballot.number}`, () => desk(model, view, ballot, update)];
  if (ballot) return [`ballot ${ballot.number}`, () => scales(view, ballot)];
  if (view.slider && model.holdsSeat) {
    slider ??= new Slider(model);
    const own = slider;
    return ["slider", () => own.panel(view.scale, update)];
  }
  return [view.status, () => notice(view.phrases[IDLE_PHRASES[view.status]])];
}

/**
 * @param {string} text
 * @param {HTMLElement[]} buttons
 * @returns {Panel}
 */
function notice(text, ...buttons) {
  const part = element("div", { className: "scale notice" }, element("p", {}, text), ...buttons);
  return { parts: [part], show() {}, isEditing: () => false };
}

/** @param {SeatView} view */
function elsewhere({ phrases }) {
  const onclick = () => {
    model.takeSeat();
    update();
  };
  return notice(phrases.elsewhere, element("button", { id: "use-here", onclick }, phrases.use_here));
}

/**
 * @param {SeatView} view
 * @param {Ballot} ballot
 * @returns {Panel}
 */
function scales({ scale, phrases }, ballot) {
  /** @type {import("./scales.js").Hand} */
  const hand = {
    mark(index, value) {
      model.mark(index, value);
      update();
    },
    move: update,
  };
  const questions = ballot.boxes.map((box, index) => ({ box, index }));
  const widget = FORMS[scale.form](scale, questions, hand, phrases.send);
  return {
    parts: [element("h1", {}, scale.question), element("div", { className: "scale" }, widget.element)],
    show: (isLocked) => widget.show(model.values, () => !isLocked),
    isEditing: widget.isEditing,
  };
}

/** Browsers allow this only over HTTPS or on loopback, and end it whenever the page is hidden. */
function stayAwake() {
  if ("wakeLock" in navigator && !document.hidden) navigator.wakeLock.request().catch(() => {});
}

document.addEventListener("input", update);
document.addEventListener("visibilitychange", () => {
  stayAwake();
  exchange(); // so that the operator hears at once of a screen that has gone dark
});
stayAwake();
setInterval(update, 100);
for (;;) {
  await exchange();
  const isQuiet = model.view && (model.view.slider || hasEnded(model.view.status) || !model.holdsSeat);
  await sleep(isQuiet ? ASK_SELDOM_MS : ASK_EVERY_MS);
}
