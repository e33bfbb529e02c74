// The operator's page: the newest view, the seats, and what became of the last press.
import { ask, byId, element, FRESH_MS, hasEnded, randomName, refill, sleep, write } from "./common.js";

const ASK_EVERY_MS = 250;
const SETTLING_MS = 600;
const GIVE_UP_MS = 5000;
/** @type {Record<Status, string>} */
const STATUS = {
  waiting: "Waiting for you to go on",
  watching: "Showing",
  voting: "Voting",
  paused: "Paused",
  finished: "Finished",
  stopped: "Stopped",
};
/** @type {Record<Presence, string>} */
const PRESENCE = {
  connected: "connected",
  read: "slider is being read",
  absent: "not connected, or asleep",
  dark: "screen is off, or page is hidden",
  unread: "slider is not being read",
  slow: "network too slow for the slider",
};

/** @type {OperatorReply | null} */
let news = null;
let heardMs = Number.NEGATIVE_INFINITY;
/** @type {Map<string, HTMLElement>} */
const summaries = new Map();

/** @param {object} [command] With none, it only asks for the news. */
async function exchange(command) {
  const sentMs = performance.now();
  const reply = /** @type {OperatorReply | null} */ (await ask(command ? "command" : "state", command, 1500));
  if (reply && reply.view.revision >= (news?.view.revision ?? 0)) {
    [news, heardMs] = [reply, Math.max(heardMs, sentMs)];
  }
  draw();
  return reply;
}

/**
 * Each press has a line of its own. It is sent until calib answers, and calib does it once.
 * @param {string} label
 * @param {OperatorCommand} command
 * @param {string} done What to say when it is granted.
 */
async function press(label, command, done) {
  const line = element("li");
  /** @type {(outcome: string, text: string) => void} */
  const say = (outcome, text) => {
    line.dataset.outcome = outcome;
    write(line, `${label}: ${text}`);
  };
  say("sending", "sending…");
  byId("presses").prepend(line);
  byId("presses").children[3]?.remove();
  const named = { ...command, start: news?.view.start, press: randomName() };
  for (const untilMs = performance.now() + GIVE_UP_MS; performance.now() < untilMs; await sleep(200)) {
    const reply = await exchange(named);
    if (reply) return reply.refused ? say("refused", `refused. ${reply.refused}`) : say("done", done);
  }
  say("failed", "no answer from calib. See whether it was done, and if not, press again.");
}

/** @param {Showing} showing */
function repeatButton({ take, label }) {
  const done = "accepted. The votes of that showing do not count.";
  const onclick = () => press(`Show ${label} again`, { do: "repeat", take }, done);
  const button = element("button", { onclick, disabled: true }, `Show again: ${label}`);
  // It may have taken the place of the button that a finger was on its way to.
  setTimeout(() => button.removeAttribute("disabled"), SETTLING_MS);
  return button;
}

/**
 * @param {OperatorView} view
 * @param {boolean} isLive
 */
function headline({ status, hold, pausing }, isLive) {
  if (!isLive && !hasEnded(status)) return "No connection to calib";
  return (
    (hold?.why === "votes" ? "Waiting for the last votes" : STATUS[status]) +
    (pausing ? ", and then a pause" : "")
  );
}

/** @param {OperatorView["vote"]} vote */
function votingText(vote) {
  if (!vote) return "";
  if (!vote.lacking.length) return `Everyone has voted in ${vote.label}.`;
  return `${vote.is_open ? "Not voted yet" : `No vote in ${vote.label}`}: ${vote.lacking.join(", ")}`;
}

function draw() {
  if (!news) return;
  const { view, seats } = news;
  const isLive = performance.now() - heardMs <= FRESH_MS && !hasEnded(view.status);
  write(byId("status"), headline(view, isLive));
  Object.assign(byId("progress"), { max: view.total, value: view.done });
  write(
    byId("place"),
    `${view.place ? `${view.place}. ` : ""}${view.done} of ${view.total} trials are done.`,
  );
  for (const controls of document.querySelectorAll("fieldset")) controls.disabled = !isLive;
  byId("go").toggleAttribute("disabled", !view.hold);
  byId("pause").toggleAttribute("disabled", view.hold !== null && view.hold.why !== "votes");
  write(byId("pause"), view.pausing ? "Do not pause" : "Pause after this trial");
  refill(byId("in-hand"), view.in_hand, () => view.in_hand.map(repeatButton));
  write(byId("repeats"), view.repeats.length ? `Waiting to be shown again: ${view.repeats.join("; ")}.` : "");
  refill(byId("spoilt"), view.spoilt, () =>
    view.spoilt.map((each) =>
      element("li", {}, element("span", {}, `${each.label}: ${each.faults.join("; ")}.`), repeatButton(each)),
    ),
  );
  byId("none-spoilt").hidden = view.spoilt.length > 0;
  write(byId("voting"), votingText(view.vote));
  byId("voting").classList.toggle("warning", Boolean(view.vote?.lacking.length));
  for (const [observer, summary] of summaries) {
    const presence = isLive ? seats[observer] : undefined;
    write(summary, presence ? `${observer}: ${PRESENCE[presence]}` : observer);
    summary.dataset.presence = presence ?? "";
  }
}

/**
 * One code is open at a time, so that a phone cannot read its neighbour's. The address is no link: a device
 * that is handed over must not keep this page behind Back, or in another tab.
 * @param {{observer: string, link: string, code: string}} seat
 */
function addSeat({ observer, link, code }) {
  const summary = element("summary");
  const picture = element("img", { src: code, alt: `QR code of ${observer}` });
  const handOver = element("button", { onclick: () => location.replace(link) }, "Make this device the seat");
  byId("seats").append(
    element("details", { name: "seat" }, summary, picture, element("p", {}, link), handOver),
  );
  summaries.set(observer, summary);
}

byId("go").onclick = () => press("Go on", { do: "go", hold: news?.view.hold?.number ?? 0 }, "done.");
byId("pause").onclick = () =>
  news?.view.pausing
    ? press("Do not pause", { do: "pause", wanted: false }, "done.")
    : press("Pause", { do: "pause", wanted: true }, "accepted. It waits for the end of the trial.");
byId("stop").onclick = () =>
  confirm("Stop now? The run can be resumed.") && press("Stop", { do: "stop" }, "done.");

setInterval(draw, ASK_EVERY_MS);
for (; ; await sleep(ASK_EVERY_MS)) {
  if (!summaries.size) {
    const seats = /** @type {Parameters<typeof addSeat>[0][] | null} */ (
      await ask("seats", undefined, 10000)
    );
    for (const seat of seats ?? []) addSeat(seat);
  }
  await exchange();
}
