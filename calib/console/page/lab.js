// The lab file as a form, with a seating plan that follows what is typed.
import { request, widthOf } from "./asking.js";
import { blocksOf, note, verdict } from "./blocks.js";
import { element, keep, recall, refill, write } from "./common.js";
import { controlOf, laidOut } from "./forms.js";

const QUIET_MS = 150;
/** @type {[keyof Omit<TypedSeat, "was">, string][]} */
const SEAT_KEYS = [
  ["name", "Seat"],
  ["distance_m", "Distance, in m"],
  ["angle_deg", "Angle, in °"],
];

/** @typedef {import("./forms.js").Control} Control */

/** @param {string} title @param {Node[]} children */
const group = (title, ...children) => element("fieldset", {}, element("legend", {}, title), ...children);

/**
 * @param {TypedSeat} seat
 * @param {() => void} remove
 */
function seatRow(seat, remove) {
  const inputs = SEAT_KEYS.map(([key, label]) => {
    const input = element("input", { name: key, value: seat[key], ariaLabel: label, autocomplete: "off" });
    input.oninput = () => Object.assign(seat, { [key]: input.value });
    return input;
  });
  const standing = element("div", { className: "standing" });
  const button = element("button", { type: "button", onclick: remove, ariaLabel: "Remove this seat" }, "×");
  return { seat, standing, row: element("li", {}, ...inputs, button, standing) };
}

/**
 * A button for each connected display, which fills in what it says of itself.
 * @param {(values: FieldValues) => void} fill
 */
function displayButtons(fill) {
  const buttons = element("div", { className: "buttons" });
  request("displays").then((/** @type {{displays: ConnectedDisplay[]} | Refusal} */ found) => {
    for (const { label, make, model, serial, resolution } of "refused" in found ? [] : found.displays) {
      const sides = (resolution ?? []).map((side, index) => [`display.resolution.${index}`, String(side)]);
      const values = {
        "display.make": make,
        "display.model": model,
        "display.serial": serial,
        ...Object.fromEntries(sides),
      };
      buttons.append(
        element("button", { type: "button", onclick: () => fill(values) }, `Fill in from ${label}`),
      );
    }
  });
  return buttons;
}

/** @typedef {{place: string, values: FieldValues, seats: TypedSeat[], savedSeats: TypedSeat[]}} Draft */

export const forgetDraft = () => keep("lab", null);

/** @param {unknown} one @param {unknown} other */
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/**
 * What was typed and not saved, laid over the file as it is now. Seats that were changed elsewhere stay so.
 * @param {LabForm} lab
 * @param {string} place
 */
function withDraft({ values, seats }, place) {
  const draft = /** @type {Draft | null} */ (recall("lab"));
  if (draft?.place !== place) return { values, seats };
  return {
    values: { ...values, ...draft.values },
    seats: isSame(draft.savedSeats, seats) ? draft.seats : seats,
  };
}

/**
 * @param {LabForm} lab
 * @param {string} place The study's name.
 * @param {string} label Of the button.
 * @param {(typed: TypedLab) => Promise<Refusal | null>} save
 */
export function labForm(lab, place, label, save) {
  const first = withDraft(lab, place);
  const isDraft = !isSame(first, { values: lab.values, seats: lab.seats });
  /** @type {Map<string, Control>} */
  const controls = new Map();
  /** @param {FormField[]} fields */
  const fieldsOf = (fields) => {
    for (const field of fields.filter((each) => !controls.has(each.name))) {
      controls.set(field.name, controlOf({ ...field, value: first.values[field.name] ?? "" }));
    }
    return laidOut(fields, controls);
  };
  /** @type {ReturnType<typeof seatRow>[]} */
  let rows = [];
  const [seats, plan, declarations] = [
    element("ul", { className: "seats" }),
    element("div", { id: "plan" }),
    element("div", {}, note("The questions appear when the display and each seat have sound values.")),
  ];
  const fault = element("p", { className: "fault", role: "alert" });
  const filled = () => rows.filter(({ seat }) => SEAT_KEYS.some(([key]) => seat[key].trim()));
  const typed = () => ({
    revision: lab.revision,
    values: {
      ...first.values,
      ...Object.fromEntries([...controls].map(([name, control]) => [name, control.get()])),
    },
    seats: filled().map(({ seat }) => seat),
  });

  /** @param {FieldValues} faults @param {boolean} evenIfEmpty */
  function mark(faults, evenIfEmpty) {
    for (const [name, control] of controls)
      control.say((evenIfEmpty || control.get() ? faults[name] : "") ?? "");
    for (const [index, { standing }] of filled().entries()) {
      const own = SEAT_KEYS.flatMap(([key, title]) => {
        const text = faults[`seats.${index}.${key}`];
        return text ? [`${title}: ${text}`] : [];
      });
      standing.replaceChildren(element("small", { className: "fault" }, own.join(" ")));
    }
  }

  let [asked, timer] = [0, 0];
  async function preview() {
    const number = ++asked;
    const reply = /** @type {LabPreview | Refusal} */ (await request(`preview?${widthOf(plan)}`, typed()));
    if (number !== asked) return;
    write(fault, "refused" in reply ? reply.refused : (reply.faults[""] ?? ""));
    mark(reply.faults ?? {}, false);
    const layout = "layout" in reply ? reply.layout : null;
    if (!layout)
      return plan.replaceChildren(
        note("The plan is drawn when the display and each seat have sound values."),
      );
    const doubts = layout.doubts.map((text) => element("p", { className: "fault" }, text));
    plan.replaceChildren(...blocksOf(layout.plan), ...layout.advice.map(note), ...doubts);
    for (const [index, { verdict: state, text }] of layout.seats.entries()) {
      filled()[index]?.standing.replaceChildren(verdict(state, text));
    }
    refill(declarations, layout.declarations, () => fieldsOf(layout.declarations));
  }

  function changed() {
    asked++;
    form.dataset.changed = "yes";
    const now = typed();
    const values = Object.entries(now.values).filter(([name, value]) => value !== lab.values[name]);
    keep("lab", { place, values: Object.fromEntries(values), seats: now.seats, savedSeats: lab.seats });
    clearTimeout(timer);
    timer = setTimeout(preview, QUIET_MS);
  }

  /** @param {TypedSeat} seat */
  function addSeat(seat) {
    const added = seatRow(seat, () => {
      rows = rows.filter((each) => each !== added);
      added.row.remove();
      add.focus();
      changed();
    });
    rows.push(added);
    seats.append(added.row);
    return added.row;
  }

  const emptySeat = () => ({ was: null, name: "", distance_m: "", angle_deg: "" });
  const add = element("button", { type: "button" }, "Add a seat");
  add.onclick = () => addSeat(emptySeat()).querySelectorAll("input")[1]?.focus();
  seats.append(
    element("li", { ariaHidden: "true" }, ...SEAT_KEYS.map(([, title]) => element("small", {}, title))),
  );
  for (const seat of first.seats.length ? first.seats : [emptySeat()]) addSeat({ ...seat });

  const groups = lab.groups.map(({ title, about, fields }) =>
    group(title, ...(about ? [note(about)] : []), ...fieldsOf(fields)),
  );
  groups[1]?.firstChild?.after(
    displayButtons((values) => {
      for (const [name, value] of Object.entries(values)) controls.get(name)?.set(value);
      changed();
    }),
  );
  const howToMeasure =
    "Measure from the eyes to the centre of the screen. Straight in front is 0°, and left is minus.";
  const button = element("button", { className: "primary" }, label);
  const form = element(
    "form",
    { className: "lab", oninput: changed },
    ...(isDraft ? [verdict("incomplete", "This is as you left it. It is not saved yet.")] : []),
    ...groups.slice(0, 2),
    group(
      "Seats",
      note(howToMeasure),
      element("div", { className: "seating" }, element("div", {}, seats, add), plan),
    ),
    ...groups.slice(2),
    group(
      "What you vouch for",
      note("No meter can show these. The guided run asks for those that you leave open."),
      declarations,
    ),
    fault,
    button,
  );
  form.onsubmit = async (event) => {
    event.preventDefault();
    clearTimeout(timer);
    [asked, button.disabled] = [asked + 1, true];
    const refusal = await save(typed());
    button.disabled = false;
    if (!refusal) forgetDraft();
    write(fault, refusal?.refused ?? "");
    mark(refusal?.faults ?? {}, true);
    /** @type {HTMLElement | null} */ (form.querySelector("[aria-invalid]"))?.focus();
  };
  if (isDraft) form.dataset.changed = "yes";
  setTimeout(preview);
  return form;
}
