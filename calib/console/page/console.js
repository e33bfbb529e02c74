// The console: it follows calib's news, and draws the page that the address names. It keeps nothing of the study.
import { command, request } from "./asking.js";
import { sign } from "./blocks.js";
import { ask, byId, element, keep, recall, sleep, write } from "./common.js";
import { drawJob } from "./job.js";
import { forgetDraft, labForm } from "./lab.js";
import { heading, lastJobs, newStudyPage, overviewPage, stepPage } from "./study.js";

const AT_WORK_MS = 200;
const AT_REST_MS = 1200;

/** @type {News | null} */
let news = null;
/** @type {Job | null} */
let ended = null;
/** @type {string | null} The name of the study that is drawn, or none while one is being made. */
let place = null;
let [drawnStamp, drawings, askings, heard] = ["", 0, 0, 0];

const route = () => location.hash.slice(1) || "study";
const isBeingFilledIn = () => byId("main").querySelector("form[data-changed]") !== null;
const formsInUse = () => byId("main").querySelector(".actions:has(form[data-changed])");

/** @param {Study | null} study */
function drawNavigation(study) {
  /** @param {string} id @param {string} title @param {Node[]} marks */
  const link = (id, title, ...marks) =>
    element("a", { href: `#${id}`, ariaCurrent: id === route() ? "page" : null }, ...marks, title);
  const steps = study?.steps ?? [];
  const others = steps.filter((step) => step.state === "unused").map((step) => link(step.id, step.title));
  byId("steps").replaceChildren(
    link("study", "Study"),
    link("lab", "Lab"),
    element("hr"),
    ...steps
      .filter((step) => step.state !== "unused")
      .map((step) => link(step.id, step.title, sign(step.state))),
    ...(others.length ? [element("small", {}, "If you need them"), ...others] : []),
  );
}

/** @param {TypedLab} lab */
async function saveLab(lab) {
  const refusal = await command({ do: "save", lab });
  if (!refusal) {
    delete byId("main").querySelector("form")?.dataset.changed;
    location.hash = "study";
  }
  return refusal;
}

/**
 * @param {{study: Study} | NoStudy | Refusal} found
 * @returns {Promise<Node[]>}
 */
async function pageFor(found) {
  /** @param {Refusal} refusal */
  const unreadable = ({ refused }) => [
    heading("The study cannot be read"),
    element("p", { className: "fault" }, refused),
  ];
  if (route() === "lab" || ("study" in found && !found.study)) {
    const lab = /** @type {LabForm | Refusal} */ (await request("lab"));
    if ("refused" in lab) return unreadable(lab);
    if ("folder" in found) return newStudyPage(found, lab);
    return [
      heading("Lab", "The display, the seats and the room."),
      labForm(lab, place ?? "", "Save the lab", saveLab),
    ];
  }
  if ("refused" in found) return unreadable(found);
  const step = found.study.steps.find((each) => each.id === route());
  const page = step ? stepPage(step, ended?.step === step.id ? ended : null) : overviewPage(found.study);
  const stamp = element("p", { className: "stamp" }, "SIMULATED: this is no evidence about a real lab.");
  return found.study.simulated ? page.toSpliced(1, 0, stamp) : page;
}

/** @param {boolean} isNew Whether the person has gone to this page. Otherwise what they are typing stays. */
async function draw(isNew) {
  const [number, main] = [++drawings, byId("main")];
  drawnStamp = news?.stamp ?? "";
  main.ariaBusy = "true";
  const found = /** @type {{study: Study} | NoStudy | Refusal} */ (await request("study"));
  // A form that was filled in for one study must not be sent to another.
  if ("study" in found) place = found.study?.name ?? "";
  const hasJustBegun = String(place) !== main.dataset.place;
  const key = JSON.stringify(found);
  if (hasJustBegun) lastJobs.clear();
  const hasChanged = key !== main.dataset.key && (!isBeingFilledIn() || Boolean(formsInUse()));
  const page = isNew || hasJustBegun || hasChanged ? await pageFor(found) : null;
  if (number !== drawings) return;
  if (page || key !== main.dataset.key) drawNavigation("study" in found ? found.study : null);
  byId("steps").hidden = "folder" in found;
  main.ariaBusy = null;
  if (!page) return;
  const kept = isNew || hasJustBegun ? null : formsInUse();
  const at = page.findIndex((each) => each instanceof Element && each.matches(".actions"));
  if (kept && at >= 0) {
    // The forms stay where they are, with the focus, and the verdict around them is renewed.
    for (const each of [...main.children]) if (each !== kept) each.remove();
    kept.before(...page.slice(0, at));
    kept.after(...page.slice(at + 1));
  } else main.replaceChildren(...page);
  Object.assign(main.dataset, { key, place: String(place) });
  if (isNew || hasJustBegun) {
    main.focus({ preventScroll: true });
    byId("steps").querySelector("[aria-current]")?.scrollIntoView({ inline: "center", block: "nearest" });
    scrollTo(0, 0);
  }
}

/** @param {Job} job */
function showEnding(job) {
  [ended, drawnStamp] = [job, news?.stamp ?? ""];
  keep("seen", job.id);
  delete byId("main").dataset.key;
  byId("main").replaceChildren(element("p", { className: "note" }, "Reading the study…"));
  if (route() === job.step) draw(true);
  else location.hash = job.step;
}

async function listen() {
  const number = ++askings;
  const reply = /** @type {News | Refusal | null} */ (await ask("news", undefined, 30_000));
  if (number < heard) return;
  heard = number;
  const lost = "No connection to calib. If it was ended, start calib open again, and use its new address.";
  const busy =
    reply && "busy" in reply && reply.busy
      ? `A command in a terminal is writing ${reply.busy}. This page waits for it.`
      : "";
  const trouble = !reply ? lost : "refused" in reply ? reply.refused : busy;
  write(byId("trouble"), trouble);
  byId("trouble").hidden = !trouble;
  byId("job").inert = !reply;
  if (!reply || "refused" in reply) return;
  const [job, wasAtWork] = [reply.job, !byId("job").hidden];
  const isAtWork = job !== null && job.ending === null;
  news = reply;
  if (!job) ended = null;
  [byId("job").hidden, byId("desk").hidden] = [!isAtWork, isAtWork];
  document.documentElement.classList.toggle("at-work", isAtWork);
  if (isAtWork) drawJob(job);
  else if (job && job.id !== ended?.id && (wasAtWork || recall("seen") !== job.id)) showEnding(job);
  else if (reply.stamp !== drawnStamp && !(reply.busy && drawnStamp)) draw(false);
}

addEventListener("news", listen);
addEventListener("hashchange", () => {
  if (ended && route() !== ended.step) ended = { ...ended, step: "" };
  draw(true);
});
addEventListener("input", ({ target }) => {
  const form = target instanceof Element ? target.closest("main form") : null;
  if (form instanceof HTMLElement) form.dataset.changed = "yes";
});
// The lab's form is the only thing that lives in the page alone.
const wouldLoseTheLab = () => byId("main").querySelector("form.lab[data-changed]") !== null;
addEventListener("beforeunload", (event) => wouldLoseTheLab() && event.preventDefault());
byId("steps").addEventListener("click", (event) => {
  if (!wouldLoseTheLab() || !(event.target instanceof Element && event.target.closest("a"))) return;
  if (confirm("The lab is not saved. Leave it, and lose what you typed?")) forgetDraft();
  else event.preventDefault();
});
// A file that misses its place must not take the place of the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());

for (; ; await sleep(byId("job").hidden ? AT_REST_MS : AT_WORK_MS)) await listen();
