// A seat's page. A vote waits in the outbox, which outlives a reload, until the server says it is on disk.
import { ask, byId, element, sleep } from "./common.js";
import { desk } from "./desk.js";
import { FORMS } from "./scales.js";
import { isSliderSet, slider, stopSlider } from "./slider.js";

const IDLE_PHRASES = { watching: "watch", paused: "paused", finished: "finished" };
// Short questions, since a browser keeps only six connections open, and one computer may serve several seats.
const ASK_EVERY_MS = 200;
const outbox = recalled();
let view = null;
let widgets = [];
let note = "";
let offline = false;
let sending = false;

function recalled() {
  try {
    return JSON.parse(localStorage.getItem(location.pathname)) ?? [];
  } catch {
    return [];
  }
}

function remember() {
  try {
    localStorage.setItem(location.pathname, JSON.stringify(outbox));
  } catch {
    // A browser that keeps nothing can still vote.
  }
}

function answer(question, value) {
  outbox.push({ take: view.ballot.take, question, value });
  remember();
  refresh();
  send();
}

// One at a time and in order, so that the last choice is the one that stands.
async function send() {
  if (sending) return;
  sending = true;
  while (outbox.length) {
    const vote = outbox[0];
    const { status } = await ask("vote", vote).catch(() => ({ status: 0 }));
    offline = ![200, 400, 409].includes(status);
    if (!offline) {
      outbox.shift();
      remember();
      note = status === 200 ? "saved" : "too_late";
      if (status === 200 && view?.ballot?.take === vote.take) view.ballot.answers[vote.question] = vote.value;
    }
    refresh();
    if (offline) await sleep(300);
  }
  sending = false;
}

function build() {
  const { ballot, phrases } = view;
  document.documentElement.lang = view.language;
  byId("observer").textContent = view.observer;
  byId("title").textContent = ballot?.title ?? "";
  byId("ballot").dataset.take = ballot?.take ?? "";
  widgets = [];
  if (view.slider) return byId("ballot").replaceChildren(...slider(view.slider));
  stopSlider();
  if (!ballot) {
    const text = phrases[IDLE_PHRASES[view.status] ?? "waiting"];
    return byId("ballot").replaceChildren(element("p", { className: "idle" }, text));
  }
  if (ballot.desk) {
    widgets = [desk(ballot, answer, phrases)];
    return byId("ballot").replaceChildren(widgets[0].element);
  }
  byId("ballot").replaceChildren();
  const questions = ballot.questions.map((question, index) => ({ ...question, index }));
  for (const scale of new Set(questions.map((question) => question.scale))) {
    const own = questions.filter((question) => question.scale === scale);
    const widget = FORMS[own[0].form](own, answer, phrases);
    byId("ballot").append(element("h1", {}, own[0].text), widget.element);
    widgets.push(widget);
  }
}

function refresh() {
  if (!view) return;
  const answers = [...(view.ballot?.answers ?? [])];
  const waiting = outbox.filter((vote) => vote.take === view.ballot?.take);
  for (const vote of waiting) answers[vote.question] = vote.value;
  for (const widget of widgets) widget.show(answers, view.ballot, !outbox.length);
  byId("ballot").classList.toggle("unsaved", waiting.length > 0);
  // While a scale is up, "Saved" means that all of it is.
  const saved = view.ballot ? !view.ballot.answers.includes(null) : note === "saved";
  const settled = view.slider && !isSliderSet() ? "set_slider" : note === "too_late" ? note : saved ? "saved" : "";
  const said = offline ? "offline" : outbox.length ? "sending" : settled;
  Object.assign(byId("note"), {
    textContent: view.phrases[said] ?? "",
    className: ["offline", "too_late", "set_slider"].includes(said) ? "warning" : "",
  });
  byId("note").dataset.said = said;
}

function adopt(next) {
  const same =
    (view?.slider && next.slider) || (view?.status === next.status && view.ballot?.take === next.ballot?.take);
  if (same && next.ballot) {
    // This answer may have left the server just before our vote reached it.
    next.ballot.answers = next.ballot.answers.map((value, index) => view.ballot.answers[index] ?? value);
  }
  if (view && !same && next.ballot) note = "";
  view = next;
  if (!same) build();
}

async function follow() {
  while (view?.status !== "finished") {
    const { body } = await ask("state").catch(() => ({}));
    offline = !body;
    if (body) adopt(body);
    refresh();
    await sleep(ASK_EVERY_MS);
  }
}

send();
follow();
