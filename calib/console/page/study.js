// The study's own pages: all its steps, one step, and the offer to make one.
import { command, fileAddress, request, widthOf } from "./asking.js";
import { blocksOf, note, sign, verdict } from "./blocks.js";
import { byId, element, write } from "./common.js";
import { actionForm, controlOf } from "./forms.js";
import { labForm } from "./lab.js";

/** @param {string} title @param {string} below */
export const heading = (title, below = "") =>
  element("header", {}, element("h1", {}, title), element("p", { className: "note" }, below));

/**
 * One that needs nothing typed starts from here.
 * @param {StudyStep} step
 * @param {boolean} isNext
 */
function stepButton({ id, actions: [action], state }, isNext) {
  const className = isNext ? "primary" : "button";
  if (!action || state === "done" || action.fields.some((field) => !field.more)) {
    return element(
      "a",
      { href: `#${id}`, className },
      !action || state === "done" ? "Open" : `${action.label}…`,
    );
  }
  const button = element("button", { type: "button", className }, action.label);
  button.onclick = async () => {
    const refusal = await command({ do: "start", action: action.id });
    if (refusal) button.after(element("p", { className: "fault", role: "alert" }, refusal.refused));
  };
  return button;
}

/** @param {Study} study */
function banner({ verdict: state, current, steps, simulated }) {
  const next = steps.find((step) => step.id === current);
  const said = next
    ? ["Next: ", element("a", { href: `#${next.id}` }, next.title)]
    : ["Nothing is left to do. The report is ready."];
  const words = element(
    "div",
    {},
    element("strong", {}, `${simulated ? "SIMULATED " : ""}${state.toUpperCase()}`),
    element("p", {}, ...said),
  );
  return element("section", { className: `banner ${state}` }, sign(state), words);
}

function leaving() {
  const fault = element("p", { className: "fault", role: "alert" });
  const onclick = async () => write(fault, (await command({ do: "leave" }))?.refused ?? "");
  return element(
    "div",
    { className: "buttons" },
    element("button", { type: "button", onclick }, "Open or make another study"),
    fault,
  );
}

/** @param {Study} study */
export function overviewPage(study) {
  const cards = study.steps
    .filter((step) => step.state !== "unused")
    .map((step) => {
      const title = element("h2", {}, element("a", { href: `#${step.id}` }, step.title));
      const head = element(
        "header",
        {},
        title,
        verdict(step.state),
        stepButton(step, step.id === study.current),
      );
      const card = element("li", {}, head, element("p", {}, step.reason), ...blocksOf(step.figures));
      card.dataset.step = step.id;
      return card;
    });
  const phone = element("div");
  request("equipment").then((/** @type {Equipment | Refusal} */ found) => {
    if ("refused" in found) return;
    const how = found.code
      ? [
          element("img", { src: found.code, alt: "QR code of this page" }),
          note("Do not let an observer scan it."),
        ]
      : [note("Start calib open with --listen and this computer's address on the room's network.")];
    phone.append(
      element(
        "details",
        { className: "more phone" },
        element("summary", {}, "Use a phone as the remote"),
        ...how,
      ),
    );
  });
  const top = [heading(study.name, study.about), banner(study)];
  return [
    ...top,
    element("ol", { className: "cards" }, ...cards),
    phone,
    ...(study.has_others ? [leaving()] : []),
  ];
}

/** @param {StepDetails["clips"][number]} clip */
function clipCard({ file, format, verdict: state, jpeg, faults }) {
  const picture = jpeg ? element("img", { src: `data:image/jpeg;base64,${jpeg}`, alt: "" }) : element("div");
  const name = element(
    "span",
    { className: "signed" },
    sign(state),
    element("span", { className: "strong" }, file),
  );
  const below = faults.map((text) => element("p", { className: "fault" }, text));
  return element(
    "li",
    { className: state },
    picture,
    element("div", {}, name, element("small", {}, format), ...below),
  );
}

/** @param {string[]} files @param {boolean} isTheReport */
function fileLinks([first, ...others], isTheReport) {
  if (!first) return [];
  /** @param {string} name */
  const link = (name) =>
    element("a", { href: fileAddress(name), target: "_blank" }, name.split("/").at(-1) ?? name);
  if (!isTheReport) return [element("p", { className: "files" }, "Files:", ...[first, ...others].map(link))];
  const look = element(
    "a",
    { href: fileAddress(first), target: "_blank", className: "primary" },
    "Look at the report",
  );
  const save = element("a", { href: fileAddress(first), download: "", className: "button" }, `Save ${first}`);
  return [
    element("div", { className: "buttons" }, look, save),
    element("p", { className: "files" }, "Beside it:", ...others.map(link)),
  ];
}

/** @param {Job} job */
function endingOf({ title, step, ending, output, log, action, failure }) {
  /** @type {Record<NonNullable<Job["ending"]>, [Mark, string]>} */
  const endings = {
    done: ["info", "has finished."],
    fail: ["fail", "has finished, and did not pass."],
    incomplete: ["incomplete", "has finished, and something is still missing."],
    stopped: ["incomplete", "was stopped. What was recorded is kept."],
    refused: ["fail", "was not done."],
    fault: ["fail", "could not go on."],
  };
  // One observer who fails is no failure of the screening.
  const isAboutOthers = step === "observers" && ending === "fail";
  const [mark, words] = isAboutOthers
    ? /** @type {const} */ (["info", "has finished. Not every observer passed."])
    : endings[ending ?? "stopped"];
  const said = element("pre", {}, [...log, output].join("\n").trim());
  const isTheAnswer = ["verify", "adjust"].includes(action) && !failure;
  const all = element(
    "details",
    { className: "more", open: isTheAnswer },
    element("summary", {}, "What calib said"),
    said,
  );
  return element(
    "section",
    { className: "ending", role: "status" },
    verdict(mark, `“${title}” ${words}`),
    all,
  );
}

/** @type {Map<string, Job>} By step. A form that must be sent again begins with what was typed in it. */
export const lastJobs = new Map();

/**
 * @param {StudyStep} step
 * @param {Job | null} ended The job that has just ended here.
 */
export function stepPage(step, ended) {
  const again = ended?.failure ? step.actions.find((each) => each.id === ended.action) : undefined;
  if (ended) lastJobs.set(step.id, ended);
  if (step.state === "done") lastJobs.delete(step.id);
  const last = lastJobs.get(step.id);
  const named = step.actions.find(
    ({ id, label, fields }) =>
      step.reason.includes(`“${label}”`) &&
      (!last || id === last.action) &&
      fields.some((each) => each.kind === "file"),
  );
  const first = step.state !== "done" || step.id === "report" ? step.actions[0] : undefined;
  const opened = (ended?.ending === "refused" ? again : named) ?? first;
  const forms = step.actions.map((action) => {
    const isOpen = action === opened;
    const typed = action === again ? ended : action === named && last ? { ...last, failure: null } : null;
    const form = actionForm(action, isOpen ? typed : null);
    return element(
      "details",
      { className: "action", name: "action", open: isOpen },
      element("summary", {}, action.label),
      form,
    );
  });
  const isSaidInItsForm = again !== undefined && again === opened;
  const fault =
    ended?.failure && !isSaidInItsForm ? [element("p", { className: "fault" }, ended.failure.message)] : [];
  const [files, below] = [element("div"), element("div", { className: "details" })];
  request(`step/${step.id}?${widthOf(byId("main"))}`).then((/** @type {StepDetails | Refusal} */ found) => {
    if ("refused" in found) return below.append(element("p", { className: "fault" }, found.refused));
    files.append(...fileLinks(found.files, step.id === "report"));
    below.append(
      element("ul", { className: "clips" }, ...found.clips.map(clipCard)),
      ...blocksOf(found.blocks),
    );
  });
  const state = element(
    "section",
    { className: "state" },
    verdict(step.state),
    element("p", {}, step.reason),
  );
  const isOvertaken = step.state === "stale" && ended?.action === "verify";
  const top = [heading(step.title), ...(ended && !isOvertaken ? [endingOf(ended)] : []), ...fault, state];
  return [
    ...top,
    ...blocksOf(step.figures),
    files,
    element("div", { className: "actions" }, ...forms),
    below,
  ];
}

/**
 * @param {NoStudy} place
 * @param {LabForm} lab
 */
export function newStudyPage({ folder, studies, is_empty }, lab) {
  const fault = element("p", { className: "fault", role: "alert" });
  const name = controlOf({
    name: "folder",
    label: "The study's folder",
    kind: "text",
    help: `A new folder in “${folder}”.${is_empty ? " Leave it empty to use that folder itself." : ""}`,
    value: is_empty ? "" : "my-test",
    ...{ choices: [], suffixes: [], required: false, more: false },
  });
  /** @param {string} label @param {() => object} what */
  const button = (label, what) => {
    const onclick = async () => write(fault, (await command({ do: "enter", ...what() }))?.refused ?? "");
    return element("button", { type: "button", onclick }, label);
  };
  const rehearsal = button("Practise in a simulated lab", () => ({ name: "rehearsal", rehearsal: true }));
  const known = studies.map((each) => button(`Open ${each}`, () => ({ name: each })));
  return [
    heading(
      "Make a study",
      "A study is one folder. It holds the room's readings, the observers, the test and the report.",
    ),
    element("div", { className: "buttons" }, ...known, ...(studies.includes("rehearsal") ? [] : [rehearsal])),
    fault,
    element("div", { className: "fields" }, name.box),
    labForm(lab, "", "Make the study", (typed) => command({ do: "enter", name: name.get(), lab: typed })),
  ];
}
