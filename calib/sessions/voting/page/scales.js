// One function for each form of scale. It is given the questions that share a scale, and `answer(index, value)`.
// It returns its element, and `show(answers)`, which marks what has been chosen.
import { element } from "./common.js";

function grades(questions, answer) {
  const { rows, top, bottom } = questions[0];
  const alone = questions.length === 1;
  const buttons = [];
  const lines = rows.map(([number, label], row) => {
    const value = top + row * Math.sign(bottom - top);
    const own = questions.map(({ index }) => {
      const button = element("button", { onclick: () => answer(index, value) }, element("b", {}, number));
      Object.assign(button.dataset, { question: index, value });
      if (alone) button.append(label);
      buttons.push({ button, index, value });
      return button;
    });
    return element("div", { className: "row" }, ...(alone ? [] : [element("span", {}, label)]), ...own);
  });
  const heads = element("div", { className: "heads" }, ...questions.map(({ box }) => element("b", {}, box)));
  return {
    element: element("div", { className: "grades" }, ...(alone ? [] : [heads]), ...lines),
    show(answers) {
      for (const { button, index, value } of buttons) button.setAttribute("aria-pressed", answers[index] === value);
    },
  };
}

// There is no mark until the observer makes one, since any starting place would draw votes to it.
// `moved` is told of the mark all the while that it is held.
function line(questions, answer, _, moved) {
  const { rows, top, bottom } = questions[0];
  const parts = element("div", { className: "parts" }, ...rows.map(([, label]) => element("span", {}, label)));
  const whole = element("div", { className: "lines" }, element("b"), parts);
  const shows = questions.map(({ index, box }) => {
    const mark = element("i", { hidden: true });
    const track = element("div", { className: "line" }, ...rows.map(() => element("span")), mark);
    track.dataset.question = index;
    let held = null;
    const place = (value) => {
      mark.hidden = value === null;
      mark.style.top = `${(100 * (top - value)) / (top - bottom)}%`;
    };
    const follow = (event) => {
      const edges = track.getBoundingClientRect();
      const share = Math.min(Math.max((event.clientY - edges.top) / edges.height, 0), 1);
      place((held = Math.round(top + share * (bottom - top))));
      moved?.(index, held);
    };
    track.onpointerdown = (event) => {
      track.setPointerCapture(event.pointerId);
      follow(event);
    };
    track.onpointermove = (event) => held !== null && follow(event);
    track.onpointerup = track.onpointercancel = () => {
      const value = held;
      held = null;
      if (value !== null) answer(index, value);
    };
    whole.append(element("b", {}, box), track);
    return (answers) => held === null && place(answers[index]);
  });
  return { element: whole, show: (answers) => shows.forEach((show) => show(answers)) };
}

function number(questions, answer, phrases) {
  const { rows, top, bottom } = questions[0];
  const whole = element("div", {}, element("p", {}, rows.map((row) => row.join(" = ")).join(", ")));
  const shows = questions.map(({ index, box }) => {
    const field = element("input", { type: "number", inputMode: "numeric", min: bottom, max: top, required: true });
    field.dataset.question = index;
    const form = element("form", { className: "number" }, box, field, element("button", {}, phrases.send));
    form.onsubmit = (event) => {
      event.preventDefault();
      answer(index, field.valueAsNumber);
    };
    whole.append(form);
    return (answers) => (field.value ||= answers[index] ?? "");
  });
  return { element: whole, show: (answers) => shows.forEach((show) => show(answers)) };
}

export const FORMS = { grades, line, number };
