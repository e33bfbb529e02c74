// The fields of a form, and an action: a form that starts one of calib's jobs.
import { command, drop, request } from "./asking.js";
import { note } from "./blocks.js";
import { element, randomName, write } from "./common.js";

/** @typedef {{box: HTMLElement, get: () => string, set: (value: string) => void, say: (fault: string) => void}} Control */
/** @typedef {{parts: HTMLElement[], get: () => string, set: (value: string) => void}} Input */

/** @param {[string, string][]} choices */
const selectOf = (choices) =>
  element("select", {}, ...choices.map(([value, label]) => element("option", { value }, label)));

/**
 * A value that is not among the choices was written by hand, and must not be lost.
 * @param {HTMLSelectElement} select
 * @param {string} value
 */
function choose(select, value) {
  if (![...select.options].some((each) => each.value === value)) select.add(new Option(value, value));
  select.value = value;
}

/**
 * @param {FormField} field
 * @returns {Input}
 */
function plainInput({ kind, choices, required }) {
  if (kind === "switch") {
    const box = element("input", { type: "checkbox" });
    return {
      parts: [box],
      get: () => (box.checked ? "yes" : ""),
      set: (to) => Object.assign(box, { checked: to !== "" }),
    };
  }
  if (kind === "choice" || kind === "run") {
    const select = selectOf([["", required ? "Choose…" : "Not given"], ...choices]);
    return { parts: [select], get: () => select.value, set: (to) => choose(select, to) };
  }
  const input =
    kind === "lines"
      ? element("textarea", { rows: 2 })
      : element("input", { type: kind === "day" ? "date" : "text", autocomplete: "off" });
  return { parts: [input], get: () => input.value, set: (to) => Object.assign(input, { value: to }) };
}

/**
 * @param {FormField} field
 * @returns {Input}
 */
function meterInput({ required, label }) {
  const model = selectOf([["", required ? "Choose…" : "None"]]);
  const ports = element("datalist", { id: randomName() });
  const port = element("input", {
    placeholder: "Its port, such as COM3",
    ariaLabel: `${label}: port`,
    hidden: true,
  });
  port.setAttribute("list", ports.id);
  const portless = new Set([""]);
  const fit = () => Object.assign(port, { hidden: portless.has(model.value) && !port.value });
  model.onchange = () => {
    if (portless.has(model.value)) port.value = "";
    fit();
  };
  request("equipment").then((/** @type {Equipment | Refusal} */ found) => {
    if ("refused" in found) return;
    for (const { name, description, needs_port } of found.meters) {
      const known = [...model.options].find((each) => each.value === name);
      if (known) known.text = description;
      else model.add(new Option(description, name));
      if (!needs_port) portless.add(name);
    }
    ports.append(...found.ports.map((name) => new Option(name)));
    fit();
  });
  return {
    parts: [model, port, ports],
    get: () => model.value && model.value + (port.value.trim() && `:${port.value.trim()}`),
    set(value) {
      const [name = "", ...rest] = value.split(":");
      choose(model, name);
      port.value = rest.join(":");
      fit();
    },
  };
}

/**
 * A file of the study, or one that is copied into it.
 * @param {FormField} field
 * @param {string} action
 * @param {HTMLElement} box
 * @param {(fault: string) => void} say
 * @returns {Input}
 */
function fileInput({ name, label, files = [], suffixes }, action, box, say) {
  const select = selectOf([
    ["", "No file"],
    ...files.map((each) => /** @type {[string, string]} */ ([each, each])),
  ]);
  const picker = element("input", {
    type: "file",
    accept: suffixes.join(),
    ariaLabel: `${label}: from this device`,
  });
  /** @param {File | undefined} file */
  async function take(file) {
    if (!file) return;
    box.ariaBusy = "true";
    // The copy changes the study, and a form that nobody has touched would be drawn anew.
    box.dispatchEvent(new Event("input", { bubbles: true }));
    const reply = await drop(file, action, name);
    [box.ariaBusy, picker.value] = [null, ""];
    choose(select, "refused" in reply ? "" : reply.name);
    say("refused" in reply ? reply.refused : "");
  }
  picker.onchange = () => take(picker.files?.[0]);
  box.ondrop = (event) => take(event.dataTransfer?.files[0]);
  const zone = element("label", { className: "drop" }, picker, "Drop a file here, or press to find one");
  return { parts: [select, zone], get: () => select.value, set: (to) => choose(select, to) };
}

/**
 * @param {FormField} field
 * @returns {Control}
 */
export function controlOf(field, action = "") {
  const box = element("div", { className: `field ${field.kind}` });
  const fault = element("small", { className: "fault", id: randomName() });
  /** @param {string} text */
  const say = (text) => {
    write(fault, text);
    first.ariaInvalid = text ? "true" : null;
    if (text) box.closest("details")?.setAttribute("open", "");
  };
  const { parts, get, set } =
    field.kind === "meter"
      ? meterInput(field)
      : field.kind === "file"
        ? fileInput(field, action, box, say)
        : plainInput(field);
  const first = Object.assign(parts[0] ?? box, { id: randomName(), name: field.name });
  first.setAttribute("aria-describedby", fault.id);
  const label = element(
    "label",
    { htmlFor: first.id, className: field.required ? "needed" : "" },
    field.label,
  );
  box.append(label, ...parts, ...(field.help ? [element("small", {}, field.help)] : []), fault);
  set(field.value ?? "");
  return { box, get, set, say };
}

/**
 * Those that are seldom needed are folded away.
 * @param {FormField[]} fields
 * @param {Map<string, Control>} controls
 */
export function laidOut(fields, controls) {
  /** @param {boolean} more */
  const grid = (more) => {
    const boxes = fields
      .filter((each) => each.more === more)
      .flatMap((each) => controls.get(each.name)?.box ?? []);
    return boxes.length ? [element("div", { className: "fields" }, ...boxes)] : [];
  };
  const folded = grid(true).map((each) =>
    element("details", { className: "more" }, element("summary", {}, "More"), each),
  );
  return [...grid(false), ...folded];
}

/**
 * @param {Action} action
 * @param {Job | null} refused The job that this form last started, if it must be started again.
 */
export function actionForm(action, refused) {
  const controls = new Map(action.fields.map((field) => [field.name, controlOf(field, action.id)]));
  /** @param {FieldValues} values */
  const fill = (values) => {
    for (const [name, value] of Object.entries(values)) controls.get(name)?.set(value);
  };
  const fault = element("p", { className: "fault", role: "alert" });
  const button = element("button", { className: "primary" }, action.label);
  const ways = element("div", { className: "buttons" });
  const form = element(
    "form",
    {},
    ...(action.about ? [note(action.about)] : []),
    ...laidOut(action.fields, controls),
  );
  form.append(fault, ways, button);
  form.dataset.action = action.id;
  /** @param {string} text A field that it names must not stay folded away. */
  function tell(text) {
    write(fault, text);
    for (const { name, label } of action.fields) {
      if (text.includes(`“${label}”`) || text.startsWith(`${label}:`))
        controls.get(name)?.box.closest("details.more")?.setAttribute("open", "");
    }
  }
  tell(refused?.failure?.message ?? "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.querySelector("[aria-busy]"))
      return write(fault, "The file is still being copied. Try again in a moment.");
    button.disabled = true;
    const values = Object.fromEntries([...controls].map(([name, control]) => [name, control.get()]));
    const refusal = await command({ do: "start", action: action.id, values });
    tell(refusal?.refused ?? "");
    if (!refusal) delete form.dataset.changed;
    button.disabled = false;
  };
  fill(refused?.values ?? {});
  for (const { label, values, complete } of refused?.failure?.ways ?? []) {
    const onclick = () => {
      fill(values);
      form.requestSubmit();
    };
    if (complete) ways.append(element("button", { type: "button", onclick }, label));
    else for (const name of Object.keys(values)) controls.get(name)?.say("This may settle it.");
  }
  return form;
}
