// The buttons and scales of an interactive method. What may be pressed is only shown here; calib enforces it.
import { ask, element } from "./common.js";
import { FORMS } from "./scales.js";

export function desk(ballot, answer, phrases) {
  const questions = ballot.questions.map((question, index) => ({ ...question, index }));
  let state = ballot.desk;
  const request = (action, version = state.chosen) =>
    ask("desk", { take: ballot.take, action, version }).catch(() => {});
  const scores = questions.map(() => element("span"));
  const buttons = questions.map(({ box, index }) => {
    const button = element("button", { onclick: () => request("play", index) }, box);
    button.dataset.version = index;
    return button;
  });
  const steps = ["previous", "play", "stop", "next"].slice(state.has_scenes ? 0 : 1).map((action) => {
    const button = element("button", { onclick: () => request(action) }, phrases[action]);
    button.dataset.action = action;
    return button;
  });
  const [heading, scales] = [element("h1"), element("div", { className: "scales" })];
  const versions = buttons.map((button, index) => element("div", {}, button, scores[index]));
  let lines = null;
  return {
    element: element(
      "div",
      { className: "desk" },
      element("div", { className: "versions" }, ...versions),
      heading,
      scales,
      element("nav", {}, ...steps),
    ),
    show(answers, now, isSaved) {
      if (!lines || (now.desk.has_scenes && now.desk.chosen !== state.chosen)) {
        lines = FORMS.line(now.desk.has_scenes ? [questions[now.desk.chosen]] : questions, answer);
        scales.replaceChildren(lines.element);
      }
      state = now.desk;
      lines.show(answers);
      for (const line of scales.querySelectorAll(".line")) {
        line.classList.toggle("locked", !state.seen.includes(Number(line.dataset.question)));
      }
      const locked = phrases[state.has_scenes ? "watch_whole" : "watch_first"];
      heading.textContent = state.seen.includes(state.chosen) ? questions[0].text : locked;
      buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === state.chosen));
      scores.forEach((score, index) => (score.textContent = answers[index] ?? ""));
      const done = isSaved && !answers.includes(null);
      const allowed = { previous: state.may_go_back && isSaved, play: true, stop: state.playing, next: done };
      for (const step of steps) step.disabled = !allowed[step.dataset.action];
    },
  };
}
