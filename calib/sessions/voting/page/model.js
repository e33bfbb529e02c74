// All that a seat's page knows: the newest view, and what it has not yet delivered.
// It has no screen, no network and no clock, so it can be tried against any order of events.
import { FRESH_MS, hasEnded, randomName } from "./common.js";

/**
 * An answer that calib is not yet known to hold.
 * @typedef {{ballot: number, trial: number, title: string, isChange: boolean, sequence: number, values: Values}} Draft
 * @typedef {{device: string | null, drafts: Draft[]}} Kept
 */

export class SeatModel {
  /** @type {SeatView | null} */
  view = null;
  /** The observer is in the middle of a change, with a finger on a line or a number half typed. */
  isEditing = false;
  #heardMs = Number.NEGATIVE_INFINITY;
  /** Each load of the page takes the seat under a new name, so nothing that was sent before it can count. */
  #hasClaimed = false;
  #mayInherit = true;
  #isViewOurs = false;
  #sequence = 0;
  /** @type {Claim | null} */
  #claim = null;
  /** @type {Ask | null} */
  #ask = null;
  /** @type {Draft | null} */
  #lost = null;

  /** @param {Kept | null} kept What the last load of the page left. */
  constructor(kept) {
    this.device = kept?.device ?? null;
    this.drafts = kept?.drafts ?? [];
    this.#sequence = Math.max(0, ...this.drafts.map((draft) => draft.sequence));
  }

  get holdsSeat() {
    return this.#isViewOurs && this.view?.seat === "yours";
  }

  get ballot() {
    return (this.holdsSeat && this.view?.ballot) || null;
  }

  /** The marks to draw. */
  get values() {
    return this.#draft?.values ?? this.ballot?.values ?? [];
  }

  get isDelivered() {
    return !this.#draft;
  }

  get #draft() {
    return this.drafts.find((draft) => draft.ballot === this.ballot?.number);
  }

  /**
   * They are sent again and again, until a reply settles them.
   * @returns {SeatCommand[]}
   */
  get undelivered() {
    const { device } = this;
    if (this.#claim) return [this.#claim];
    if (!this.#hasClaimed || device === null) return [];
    /** @type {SeatCommand[]} */
    const answers = this.drafts.map(({ ballot, sequence, values }) => ({
      do: "answer",
      device,
      ballot,
      sequence,
      values,
    }));
    return this.#ask ? [...answers, this.#ask] : answers;
  }

  /**
   * @param {SeatReply} reply
   * @param {{device: string | null, sentMs: number, command?: SeatCommand}} request
   */
  hear({ view, refused }, { device, sentMs, command }) {
    if (command?.do === "claim" && command.device === this.#claim?.device) {
      this.#claim = null;
      if (refused) this.drafts = [];
      else [this.device, this.#hasClaimed, this.#isViewOurs] = [device, true, false];
    }
    if (device !== this.device) return;
    if (view.revision >= (this.view?.revision ?? 0)) {
      [this.view, this.#isViewOurs] = [view, this.#hasClaimed];
      this.#heardMs = Math.max(this.#heardMs, sentMs);
      this.#attendToSeat(view);
    }
    if (command?.do === "ask" && command.sequence === this.#ask?.sequence) this.#ask = null;
    this.drafts = this.drafts.filter((draft) => {
      const isAnswered = command?.do === "answer" && command.sequence === draft.sequence;
      if (isAnswered && refused && refused !== "rejected") this.#lost = draft;
      if (!this.#isStored(draft)) return !isAnswered;
      this.#lost = null;
      return false;
    });
  }

  takeSeat() {
    if (this.view) this.#claim ??= { do: "claim", device: randomName(), claims: this.view.claims };
  }

  /**
   * @param {number} question
   * @param {number} value
   */
  mark(question, value) {
    const { ballot } = this;
    if (!ballot) return;
    const values = this.values.map((before, index) => (index === question ? value : before));
    const { number, trial, title } = ballot;
    const isChange = !ballot.values.includes(null);
    const draft = { ballot: number, trial, title, isChange, sequence: ++this.#sequence, values };
    this.drafts = [...this.drafts.filter((each) => each.ballot !== number), draft];
  }

  /**
   * @param {DeskAction} action
   * @param {number} version
   */
  press(action, version, sure = false) {
    const { ballot, device } = this;
    if (!ballot || device === null) return;
    this.#ask = {
      do: "ask",
      device,
      ballot: ballot.number,
      sequence: ++this.#sequence,
      action,
      version,
      sure,
    };
  }

  /** @param {number} nowMs */
  silenceMs(nowMs) {
    return nowMs - this.#heardMs;
  }

  /**
   * Whether the scale and the buttons must take no touch.
   * @param {number} nowMs
   */
  isLocked(nowMs) {
    const isLeaving = this.#ask?.action === "next" || this.#ask?.action === "previous";
    return this.silenceMs(nowMs) > FRESH_MS || (isLeaving && this.#ask?.ballot === this.ballot?.number);
  }

  /**
   * What is said of the marks that are on the screen.
   * @param {number} nowMs
   * @returns {Phrase | null}
   */
  note(nowMs) {
    if (!this.view || hasEnded(this.view.status)) return null;
    if (this.silenceMs(nowMs) > FRESH_MS) return "offline";
    if (!this.holdsSeat) return null;
    if (this.drafts.length) return "sending";
    if (!this.ballot) return null;
    if (this.isEditing) return "not_sent";
    if (!this.values.includes(null)) return "saved";
    return this.values.some((value) => value !== null) ? "missing" : null;
  }

  /** A sentence for each vote or change that came to nothing. They stay until the next vote has been given. */
  get losses() {
    if (!this.view || !this.holdsSeat) return [];
    const { phrases, missed } = this.view;
    /** @param {number} trial */
    const notSaved = (trial) => phrases.vote_lost.replace("{number}", String(trial));
    const sentences = missed
      .filter(({ trial }) => !this.drafts.some((draft) => draft.trial === trial))
      .map(
        ({ trial, boxes }) =>
          notSaved(trial) + (boxes.length ? ` ${phrases.missing} ${boxes.join(", ")}` : ""),
      );
    const lost = this.#lost;
    if (lost && !missed.some(({ trial }) => trial === lost.trial)) {
      sentences.unshift(lost.isChange ? `${lost.title}: ${phrases.too_late}` : notSaved(lost.trial));
    }
    return sentences;
  }

  /**
   * A page takes a seat that is free, or that its own last load held. Otherwise the observer must ask.
   * @param {SeatView} view
   */
  #attendToSeat({ seat }) {
    if (seat === "free" || (seat === "yours" && this.#mayInherit)) this.takeSeat();
    if (seat !== "yours" && (this.#mayInherit || !this.#claim)) {
      [this.#hasClaimed, this.#ask, this.drafts] = [false, null, []];
    }
    this.#mayInherit = false;
  }

  /** @param {Draft} draft */
  #isStored({ ballot, sequence, values }) {
    const shown = this.ballot;
    return (
      shown?.number === ballot &&
      shown.sequence >= sequence &&
      values.every((value, index) => value === shown.values[index])
    );
  }
}
