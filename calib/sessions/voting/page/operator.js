// The operator's page: progress, who has not voted, and each seat's QR code.
import { ask, byId, element, sleep } from "./common.js";

const STATUS = {
  waiting: "Waiting for you to go on",
  watching: "Showing",
  voting: "Voting",
  paused: "Paused",
  finished: "Finished",
  stopped: "Stopped",
};
const summaries = new Map();

for (const button of document.querySelectorAll("nav button")) {
  const { command } = button.dataset;
  button.onclick = () => {
    if (command !== "abort" || confirm("Stop now? The run can be resumed.")) ask("command", { command });
  };
}

// One code is open at a time, so that a phone cannot read its neighbour's.
function addSeat({ observer, link, code }) {
  const summary = element("summary");
  const picture = element("img", { src: code, alt: `QR code of ${observer}` });
  byId("seats").append(element("details", { name: "seat" }, summary, picture, element("a", { href: link }, link)));
  summaries.set(observer, summary);
}

function show(state) {
  const held = ["waiting", "paused"].includes(state.status);
  byId("status").textContent = STATUS[state.status] + (state.pausing ? ", and then a pause" : "");
  Object.assign(byId("progress"), { max: state.total ?? 1, value: state.done ?? 0 });
  byId("place").textContent = state.total ? `${state.place}. ${state.done} of ${state.total} trials are done.` : "";
  document.querySelector("[data-command=go]").disabled = !held && !state.holding;
  document.querySelector("[data-command=pause]").disabled = held;
  const names = state.not_voted.join(", ");
  const lacking = `${state.status === "voting" ? "Not voted yet" : `Missed vote ${state.vote}`}: ${names}`;
  Object.assign(byId("lacking"), {
    textContent: names ? lacking : state.vote ? `Everyone has cast vote ${state.vote}.` : "Open a seat for its QR code.",
    className: names ? "warning" : "",
  });
  if (state.silent) {
    const silent = state.silent.join(", ");
    Object.assign(byId("lacking"), {
      textContent: silent ? `No slider is being read from: ${silent}` : "Every slider is being read.",
      className: silent ? "warning" : "",
    });
  }
  for (const [observer, summary] of summaries) {
    const connected = state.connected.includes(observer);
    summary.textContent = `${observer}: ${connected ? "connected" : "not connected"}`;
    summary.className = connected ? "" : "warning";
  }
  const spoilt = state.spoilt?.length ? state.spoilt : ["None."];
  byId("spoilt").replaceChildren(...spoilt.map((text) => element("li", {}, text)));
}

for (let finished = false; !finished; await sleep(300)) {
  try {
    if (!summaries.size) (await ask("seats", undefined, 10000)).body.forEach(addSeat);
    const { body } = await ask("state");
    show(body);
    finished = body.status === "finished";
  } catch {
    byId("status").textContent = "No connection to calib";
  }
}
