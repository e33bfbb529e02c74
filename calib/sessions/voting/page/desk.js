// The buttons and scales of an interactive method. What may be pressed is only shown here; calib enforces it.
import { element, write } from "./common.js";
import { FORMS } from "./scales.js";

/**
 * @param {import("./model.js").SeatModel} model
 * @param {SeatView} view
 * @param {Ballot} ballot
 * @param {() => void} changed
 * @returns {import("./seat.js").Panel}
 */
export function desk(model, { scale, phrases }, ballot, changed) {
  const hasScenes = ballot.desk?.has_scenes ?? false;
  const questions = ballot.boxes.map((box, index) => ({ box, index }));
  // The page's own choice, and not calib's word, so that a score names the version that was last tapped.
  let chosen = 0;
  let asksToFinish = false;
  const place = element("div", { className: "scale" });
  let lines = drawLines();

  function drawLines() {
    /** @type {import("./scales.js").Hand} */
    const hand = {
      mark(index, value) {
        model.mark(index, value);
        changed();
      },
      move: changed,
    };
    const made = FORMS.line(scale, hasScenes ? questions.slice(chosen, chosen + 1) : questions, hand, "");
    place.replaceChildren(made.element);
    return made;
  }

  /**
   * @param {string} text
   * @param {Record<string, string | number>} data
   * @param {() => void} act
   */
  function button(text, data, act) {
    const made = element("button", {}, element("b", {}, text));
    Object.assign(made.dataset, data);
    made.onclick = () => {
      act();
      changed();
    };
    return made;
  }

  const versions = questions.map(({ box, index }) => {
    const score = element("span");
    const made = button(box, { version: index }, () => {
      chosen = index;
      if (hasScenes) lines = drawLines();
      model.press("play", index);
    });
    made.append(score);
    return { made, score, index };
  });
  /** @type {DeskAction[]} */
  const actions = hasScenes ? ["previous", "play", "stop", "next"] : ["play", "stop", "next"];
  const steps = actions.map((action) => ({
    action,
    made: button(phrases[action], { action }, () => {
      if (action === "next" && model.ballot?.desk?.is_last) asksToFinish = true;
      else model.press(action, chosen);
    }),
  }));
  const heading = element("h1");
  const nav = element("nav", {}, ...steps.map(({ made }) => made));
  // It stands where the scale was, so that a second tap on Next cannot answer it.
  const finish = button(phrases.finish, { action: "finish" }, () => model.press("next", chosen, true));
  const stay = button(phrases.previous, { action: "stay" }, () => {
    asksToFinish = false;
  });
  const question = element(
    "div",
    { className: "scale notice" },
    element("p", {}, phrases.ask_finish),
    stay,
    finish,
  );
  return {
    parts: [
      element("div", { className: "versions" }, ...versions.map(({ made }) => made)),
      heading,
      place,
      question,
      nav,
    ],
    isEditing: () => lines.isEditing(),
    show(isLocked) {
      const { values, isDelivered } = model;
      const { seen = [], may_go_back: mayGoBack = false } = model.ballot?.desk ?? {};
      lines.show(values, (index) => !isLocked && seen.includes(index));
      write(
        heading,
        seen.includes(chosen) ? scale.question : phrases[hasScenes ? "watch_whole" : "watch_first"],
      );
      for (const { made, score, index } of versions) {
        made.setAttribute("aria-pressed", String(index === chosen));
        made.disabled = isLocked || asksToFinish;
        write(score, String(values[index] ?? ""));
      }
      const allowed = {
        previous: mayGoBack && isDelivered,
        play: true,
        stop: true,
        next: isDelivered && !values.includes(null),
      };
      for (const { action, made } of steps) made.disabled = isLocked || asksToFinish || !allowed[action];
      [place.hidden, question.hidden, finish.disabled] = [asksToFinish, !asksToFinish, isLocked];
    },
  };
}
