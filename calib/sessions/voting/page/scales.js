// One function for each form of scale. Each fills the space that it is given, however small.
import { element } from "./common.js";

/**
 * @typedef {{index: number, box: string}} Question
 * @typedef {object} Hand What the observer does with a scale.
 * @property {(index: number, value: number) => void} mark Gives a value.
 * @property {(index: number, value: number) => void} [move] Moves a mark that has not been let go yet.
 * @typedef {object} Widget
 * @property {HTMLElement} element
 * @property {(values: Values, mayMark: (index: number) => boolean) => void} show
 * @property {() => boolean} isEditing Whether it shows a value that has not been given yet.
 * @typedef {(scale: Scale, questions: Question[], hand: Hand, send: string) => Widget} Form
 */

/** @type {Record<string, number>} */
const KEY_STEPS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };

/** @type {Form} */
function grades({ rows, top, bottom }, questions, hand) {
  const alone = questions.length === 1;
  /** @type {{button: HTMLButtonElement, index: number, value: number}[]} */
  const buttons = [];
  const lines = rows.map(([number, label], row) => {
    const value = top + row * Math.sign(bottom - top);
    const own = questions.map(({ index, box }) => {
      const button = element("button", { onclick: () => hand.mark(index, value) }, element("b", {}, number));
      Object.assign(button.dataset, { question: index, value });
      if (alone) button.append(element("span", {}, label));
      else button.ariaLabel = `${box}: ${number} ${label}`;
      buttons.push({ button, index, value });
      return button;
    });
    return element("div", { className: "row" }, ...(alone ? [] : [element("span", {}, label)]), ...own);
  });
  const heads = element("div", { className: "heads" }, ...questions.map(({ box }) => element("b", {}, box)));
  return {
    element: element("div", { className: "grades" }, ...(alone ? [] : [heads]), ...lines),
    show(values, mayMark) {
      for (const { button, index, value } of buttons) {
        button.setAttribute("aria-pressed", String(values[index] === value));
        button.disabled = !mayMark(index);
      }
    },
    isEditing: () => false,
  };
}

/**
 * One line. It has no mark until the observer makes one, since any starting place would draw votes to it.
 * @param {Scale} scale
 * @param {Question} question
 * @param {Hand} hand
 */
function track({ rows, top, bottom, question }, { index, box }, hand) {
  const [low, high] = [Math.min(top, bottom), Math.max(top, bottom)];
  const mark = element("i", { hidden: true });
  const line = element("div", { className: "line", tabIndex: 0 }, ...rows.map(() => element("span")), mark);
  line.dataset.question = String(index);
  const roles = { orientation: "vertical", label: `${box} ${question}`, valuemin: low, valuemax: high };
  line.setAttribute("role", "slider");
  for (const [name, value] of Object.entries(roles)) line.setAttribute(`aria-${name}`, String(value));
  /** @type {number | null} */
  let shown = null;
  /** @type {number | "key" | null} The pointer that holds the mark. Any other is ignored. */
  let holder = null;
  let isLocked = false;

  /** @param {number | null} value */
  function place(value) {
    shown = value;
    mark.hidden = value === null;
    if (value === null) return;
    mark.style.top = `${(100 * (top - value)) / (top - bottom)}%`;
    line.setAttribute("aria-valuenow", String(value));
  }

  /** @param {number} value */
  function move(value) {
    const within = Math.min(Math.max(Math.round(value), low), high);
    place(within);
    hand.move?.(index, within);
  }

  function letGo() {
    holder = null;
    if (shown !== null) hand.mark(index, shown);
  }

  line.onpointerdown = (event) => {
    if (isLocked || typeof holder === "number") return;
    holder = event.pointerId;
    line.setPointerCapture(holder);
    line.onpointermove?.(event);
  };
  line.onpointermove = (event) => {
    if (event.pointerId !== holder) return;
    const edges = line.getBoundingClientRect();
    move(top + ((event.clientY - edges.top) / edges.height) * (bottom - top));
  };
  line.onpointerup = line.onpointercancel = (event) => {
    if (event.pointerId === holder) letGo();
  };
  line.onkeydown = (event) => {
    const step = KEY_STEPS[event.key];
    const value = step ? (shown ?? (low + high) / 2) + step : { Home: low, End: high }[event.key];
    if (isLocked || typeof holder === "number" || value === undefined) return;
    event.preventDefault();
    holder = "key";
    move(value);
  };
  line.onkeyup = line.onblur = () => {
    if (holder === "key") letGo();
  };
  return {
    parts: [element("b", {}, box), line],
    isHeld: () => holder !== null,
    /** @type {Widget["show"]} */
    show(values, mayMark) {
      isLocked = !mayMark(index);
      line.setAttribute("aria-disabled", String(isLocked));
      if (isLocked) holder = null;
      if (holder === null) place(values[index] ?? null);
    },
  };
}

/** @type {Form} */
function line(scale, questions, hand) {
  const labels = scale.rows.map(([, label]) => element("span", {}, label));
  const tracks = questions.map((question) => track(scale, question, hand));
  const legend = [element("b"), element("div", { className: "parts" }, ...labels)];
  return {
    element: element("div", { className: "lines" }, ...legend, ...tracks.flatMap((each) => each.parts)),
    show(values, mayMark) {
      for (const each of tracks) each.show(values, mayMark);
    },
    isEditing: () => tracks.some((each) => each.isHeld()),
  };
}

/** @type {Form} */
function number({ rows, top, bottom, question }, _, hand, send) {
  const field = element("input", { type: "number", inputMode: "numeric", required: true });
  [field.min, field.max, field.ariaLabel] = [String(bottom), String(top), question];
  field.dataset.question = "0";
  const button = element("button", {}, send);
  const form = element("form", { className: "number" }, field, button);
  let given = "";
  let isTouched = false;
  field.oninput = () => {
    isTouched = true;
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    isTouched = false;
    hand.mark(0, field.valueAsNumber);
  };
  return {
    element: element("div", {}, form, element("p", {}, rows.map((row) => row.join(" = ")).join(", "))),
    show(values, mayMark) {
      given = String(values[0] ?? "");
      if (!isTouched) field.value = given;
      field.readOnly = button.disabled = !mayMark(0);
    },
    isEditing: () => field.value !== given,
  };
}

export const FORMS = { grades, line, number };
