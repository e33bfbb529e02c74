// A job at work: its step, its question and its readings. It is dim, so that a phone does not spoil a reading.
import { aimPicture } from "./aim.js";
import { command } from "./asking.js";
import { sign, trackOf } from "./blocks.js";
import { byId, element, refill, write } from "./common.js";

const SETTLING_MS = 350;
const SURE_MS = 4000;
const GOING_ON = ["enter", "space"];
const MENDING = ["a", "r"];
/** @type {Record<string, string>} */
const KEYS = { ArrowLeft: "left", ArrowRight: "right" };

/** @type {Job | null} */
let current = null;
let unsureUntilMs = 0;

/** @param {string} text */
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/**
 * A part of this job's view. Without a value, it is left empty.
 * @template Value
 * @param {string} id
 * @param {Value} value
 * @param {(value: NonNullable<Value>) => Node[]} make
 */
function fill(id, value, make) {
  refill(byId(id), [current?.id, value], () => (value ? make(value) : []));
}

/** @param {JobQuestion} question */
function questionOf({ number, lines, options, typed }) {
  const job = current?.id;
  const controls = element("fieldset", { disabled: true, className: "buttons" });
  /** @param {string} answer */
  async function give(answer) {
    controls.disabled = true;
    const refusal = await command({ do: "answer", job, question: number, answer });
    write(byId("said"), refusal?.refused ?? "");
    controls.disabled = !refusal;
  }
  const input = element("input", { value: typed ?? "", ariaLabel: lines.join(" "), autocomplete: "off" });
  // Where calib offers first to mend a fault, going on with the fault is not the one to press.
  const keys = options.map(([key]) => key);
  const usual = keys.find((key, index) => GOING_ON.includes(key) || (index === 0 && MENDING.includes(key)));
  for (const [key, label] of options) {
    const className = key === usual ? "primary" : "";
    controls.append(
      element(
        "button",
        { type: "button", value: key, className, onclick: () => give(key) },
        capitalised(label),
      ),
    );
  }
  if (typed !== null) controls.append(input, element("button", { className: "primary" }, "Go on"));
  const said = lines.filter((line) => line !== current?.heading).map((line) => element("p", {}, line));
  const form = element("form", {}, ...said, controls);
  form.onsubmit = (event) => {
    event.preventDefault();
    give(input.value);
  };
  // It may have taken the place of the button that a finger was on its way to.
  setTimeout(() => {
    controls.disabled = false;
    /** @type {HTMLElement | null} */ (controls.querySelector("input, .primary"))?.focus({
      preventScroll: true,
    });
    input.select();
  }, SETTLING_MS);
  write(byId("said"), "");
  return [form];
}

/** @param {Readout} readout */
function readoutOf({ label, text, bars, advice }) {
  return [
    element("small", {}, label),
    element("p", { className: "reading" }, text),
    ...bars.flatMap((bar) => [
      element("p", { className: "signed" }, sign(bar.holds ? "pass" : "fail"), `${bar.label}: ${bar.text}`),
      trackOf(bar, bar.holds),
    ]),
    element("p", {}, advice),
  ];
}

/** @param {NonNullable<Job["results"]>} results */
function resultsOf(results) {
  const rows = results.map(({ label, text, note, verdict }) => {
    const words = element("span", {}, text ? `${label}: ${text}` : label, element("small", {}, note));
    return element("li", { className: "signed" }, sign(verdict), words);
  });
  return [element("ul", { className: "points" }, ...rows)];
}

/** @param {Job} job */
function whileWorking({ stopping, operator, log }) {
  if (stopping) return [element("p", {}, "Stopping. What was recorded is kept.")];
  const link = element(
    "a",
    { href: operator ?? "", target: "_blank", className: "primary" },
    "Open the operator's page",
  );
  const last = log.findLast((line) => !line.includes("http://"));
  return [element("p", { className: "working" }, last?.trim() ?? "Starting…"), ...(operator ? [link] : [])];
}

/** @param {Job} job */
export function drawJob(job) {
  current = job;
  write(byId("job-title"), job.simulated ? `${job.title} (SIMULATED)` : job.title);
  write(byId("heading"), job.heading ?? "");
  const progress = byId("progress");
  if (job.progress) Object.assign(progress, { max: job.progress[1], value: job.progress[0] });
  else progress.removeAttribute("value");
  const end = job.action === "screen" ? "End the screening" : "Stop";
  write(byId("stop"), performance.now() < unsureUntilMs ? "Press again to stop" : end);
  byId("stop").toggleAttribute("disabled", job.stopping);
  fill("aim", job.aim, (aim) => [aimPicture(aim)]);
  const question = job.stopping ? null : job.question;
  // Above an empty field, the reading before would seem to name the patch that is asked for.
  const isBefore = typeof question?.typed === "string";
  const readout =
    job.readout && isBefore ? { ...job.readout, label: `Last: ${job.readout.label}` } : job.readout;
  fill("readout", readout, readoutOf);
  if (question) fill("question", question, questionOf);
  else fill("question", [job.stopping, job.operator, job.log.at(-1)], () => whileWorking(job));
  fill("results", job.results, resultsOf);
  write(byId("lines"), job.log.toReversed().join("\n"));
}

// A browser's own question would be bright.
byId("stop").onclick = () => {
  const isSure = performance.now() < unsureUntilMs;
  unsureUntilMs = isSure ? 0 : performance.now() + SURE_MS;
  if (isSure) command({ do: "stop", job: current?.id });
  if (current) drawJob(current);
};

addEventListener("keydown", (event) => {
  if (byId("job").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.repeat && event.key === "Enter") return event.preventDefault();
  const key = KEYS[event.key] ?? event.key.toLowerCase();
  if (event.repeat || event.target instanceof HTMLInputElement || GOING_ON.includes(key)) return;
  [...byId("question").querySelectorAll("button")].find((button) => button.value === key)?.click();
});
