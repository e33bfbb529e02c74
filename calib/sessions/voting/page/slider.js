// The slider of a continuous test. It is read 40 times a second, and each reading is sent with its time on
// calib's clock. calib takes its samples from those readings, so a slow network moves no sample.
import { ask, element, sleep } from "./common.js";
import { FORMS } from "./scales.js";

const READ_EVERY_MS = 25;
const SEND_EVERY_MS = 250;
const MOST_SENT = 120;
const MOST_KEPT = 2400;
const KEPT_AS = `${location.pathname}/slider`;
const readings = [];
// From recent exchanges: calib's clock less ours, and half of the round trip, which bounds the error.
let clocks = [];
let value = null;
let running = false;
let started = false;
let drift = Date.now() - performance.now();

function read() {
  const now = performance.now();
  // Our clock stands still while the phone sleeps, so what we knew of calib's no longer holds.
  if (Math.abs(Date.now() - now - drift) > 50) clocks = [];
  drift = Date.now() - now;
  if (!running || value === null || document.hidden || !clocks.length) return;
  const { ahead, doubt } = clocks.reduce((best, each) => (each.doubt < best.doubt ? each : best));
  if (readings.length < MOST_KEPT) readings.push([Math.round(now + ahead), value, Math.ceil(doubt)]);
}

async function send() {
  for (;;) {
    if (running) {
      const batch = readings.slice(0, MOST_SENT);
      const asked = performance.now();
      const { status, body } = await ask("readings", { readings: batch }, 1500).catch(() => ({}));
      const doubt = (performance.now() - asked) / 2;
      if (body) clocks = [...clocks.slice(-40), { ahead: body.clock_ms - asked - doubt, doubt }];
      if (body || status === 400) readings.splice(0, batch.length);
      if (body && (readings.length > MOST_SENT || clocks.length < 4)) continue;
    }
    await sleep(SEND_EVERY_MS);
  }
}

export const isSliderSet = () => value !== null;

export function stopSlider() {
  running = false;
}

// It stays where it is left, also when the page is loaded again (BT.500-15 Part 2 §A5-1).
export function slider(question) {
  const move = (_, to) => {
    value = to;
    try {
      sessionStorage.setItem(KEPT_AS, to);
    } catch {
      // A browser that keeps nothing can still vote.
    }
  };
  if (!started) {
    started = true;
    try {
      value = JSON.parse(sessionStorage.getItem(KEPT_AS));
    } catch {
      value = null;
    }
    setInterval(read, READ_EVERY_MS);
    navigator.wakeLock?.request().catch(() => {});
    send();
  }
  running = true;
  const widget = FORMS.line([{ ...question, index: 0 }], move, null, move);
  widget.show([value]);
  return [element("h1", {}, question.text), widget.element];
}
