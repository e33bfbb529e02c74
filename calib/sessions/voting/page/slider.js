// The slider of a continuous test. It is read 40 times a second, and each reading is sent with its time on
// calib's clock. calib takes its samples from those readings, so a slow network moves no sample.
import { ask, element, keep, recall, sleep } from "./common.js";
import { FORMS } from "./scales.js";

const READ_EVERY_MS = 25;
const SEND_EVERY_MS = 250;
const MOST_SENT = 240;
/** For so long, calib waits for a seat's samples. Until then the slider works without the network. */
const LATEST_REPORT_MS = 60000;

export class Slider {
  /** It stays where it is left, also when the page is loaded again (BT.500-15 Part 2 §A5-1). */
  value = /** @type {number | null} */ (recall("slider"));
  /** @type {[number, number, number][]} Each is a time, a value and the time's doubt. */
  #readings = [];
  /** @type {{ahead: number, doubt: number}[]} calib's clock less ours, and half of the round trip. */
  #clocks = [];
  #drift = Date.now() - performance.now();
  #start = 0;
  #model;

  /** @param {import("./model.js").SeatModel} model */
  constructor(model) {
    this.#model = model;
    setInterval(() => this.#read(), READ_EVERY_MS);
    this.#report();
  }

  /**
   * @param {Scale} scale
   * @param {() => void} changed
   * @returns {import("./seat.js").Panel}
   */
  panel(scale, changed) {
    /** @type {(index: number, value: number) => void} */
    const move = (_, value) => {
      this.value = value;
      keep("slider", value);
      changed();
    };
    const line = FORMS.line(scale, [{ index: 0, box: "" }], { mark: move, move }, "");
    return {
      parts: [element("h1", {}, scale.question), element("div", { className: "scale" }, line.element)],
      isEditing: () => false,
      show: () => line.show([this.value], () => this.#isLive),
    };
  }

  get #isLive() {
    const model = this.#model;
    return (
      model.holdsSeat && Boolean(model.view?.slider) && model.silenceMs(performance.now()) < LATEST_REPORT_MS
    );
  }

  #read() {
    const now = performance.now();
    const [drift, start] = [Date.now() - now, this.#model.view?.start ?? 0];
    // Our clock stands still while the phone sleeps, and calib's may be new after a restart.
    if (Math.abs(drift - this.#drift) > 50 || start !== this.#start) this.#clocks = [];
    if (start !== this.#start || !this.#model.holdsSeat) this.#readings = [];
    [this.#drift, this.#start] = [drift, start];
    if (!this.#isLive || this.value === null || document.hidden || !this.#clocks.length) return;
    const { ahead, doubt } = this.#clocks.reduce((best, each) => (each.doubt < best.doubt ? each : best));
    this.#readings.push([Math.round(now + ahead), this.value, Math.ceil(doubt)]);
    if (this.#readings.length > LATEST_REPORT_MS / READ_EVERY_MS) this.#readings.shift();
  }

  async #report() {
    for (;;) {
      const isAnswered = this.#isLive && (await this.#send());
      const isBehind = this.#readings.length > MOST_SENT || this.#clocks.length < 4;
      if (!(isAnswered && isBehind)) await sleep(SEND_EVERY_MS);
    }
  }

  async #send() {
    const [readings, askedMs] = [this.#readings.slice(0, MOST_SENT), performance.now()];
    const sent = ask("readings", { device: this.#model.device, readings });
    const reply = /** @type {{clock_ms: number} | null} */ (await sent);
    if (!reply) return false;
    const doubt = (performance.now() - askedMs) / 2;
    this.#clocks = [...this.#clocks.slice(-40), { ahead: reply.clock_ms - askedMs - doubt, doubt }];
    const delivered = new Set(readings);
    this.#readings = this.#readings.filter((reading) => !delivered.has(reading));
    return true;
  }
}
