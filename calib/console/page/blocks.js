// Drawing what the report also shows: verdicts, tables, gauges and charts.
import { element } from "./common.js";

/** @type {Record<Mark | StepState, string>} */
const WORDS = {
  pass: "Pass",
  fail: "Fail",
  incomplete: "Incomplete",
  not_measured: "Not measured",
  info: "Note",
  todo: "To do",
  done: "Done",
  failed: "Failed",
  stale: "Stale",
  unused: "Not used",
};

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/** @type {Partial<Record<Mark | StepState, string>>} */
const STROKES = {
  pass: "M4.5 8.3l2.4 2.4 4.6-5.2",
  done: "M4.5 8.3l2.4 2.4 4.6-5.2",
  fail: "M5.3 5.3l5.4 5.4m0-5.4l-5.4 5.4",
  failed: "M5.3 5.3l5.4 5.4m0-5.4l-5.4 5.4",
  incomplete: "M4.6 8h6.8",
  not_measured: "M4.6 8h6.8",
  stale: "M8 4.2v4.6m0 2.7v.1",
  info: "M8 7.2v4.6m0-7.3v.1",
};

/**
 * Its shape tells it too, and not its colour alone.
 * @param {Mark | StepState} state
 */
export function sign(state) {
  const look = { viewBox: "0 0 16 16", class: `sign ${state}`, role: "img", "aria-label": WORDS[state] };
  return shape(
    "svg",
    look,
    shape("circle", { cx: 8, cy: 8, r: 7 }),
    shape("path", { d: STROKES[state] ?? "" }),
  );
}

/** @param {Mark | StepState} state */
export function verdict(state, text = WORDS[state]) {
  const mark = sign(state);
  if (text === WORDS[state]) mark.setAttribute("aria-hidden", "true");
  return element("span", { className: `verdict ${state}` }, mark, element("span", {}, text));
}

/** @param {string} text */
export const note = (text) => element("p", { className: "note" }, text);

/** @param {TextCell} cell */
function cellOf({ text, verdict: mark, note: below, bold }) {
  const words = element("span", { className: bold ? "strong" : "" }, text);
  const first = !mark
    ? words
    : text
      ? element("span", { className: "signed" }, sign(mark), words)
      : verdict(mark);
  return element("div", {}, first, ...(below ? [element("small", {}, below)] : []));
}

/**
 * A value against its allowed range.
 * @param {Track} track
 * @param {boolean} holds
 */
export function trackOf({ low, at, high }, holds) {
  const [band, dot] = [element("b"), element("i", { className: holds ? "" : "fail", hidden: at === null })];
  Object.assign(band.style, { left: `${100 * low}%`, right: `${100 - 100 * high}%` });
  dot.style.left = `${100 * (at ?? 0)}%`;
  return element("div", { className: "track", ariaHidden: "true" }, band, dot);
}

/** @param {TableBlock} table */
function tableOf({ columns, rows, notes, caption }) {
  const heads = columns.map(({ heading, align }) => element("th", { className: align }, heading));
  const lines = rows.flatMap((row, index) => [
    element(
      "tr",
      {},
      ...row.map((cell, at) => element("td", { className: columns[at]?.align ?? "" }, cellOf(cell))),
    ),
    ...(notes[index]
      ? [element("tr", { className: "remark" }, element("td", { colSpan: row.length }, notes[index]))]
      : []),
  ]);
  const table = element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...lines),
  );
  return element(
    "div",
    {},
    element("div", { className: "wide" }, table),
    ...(caption ? [note(caption)] : []),
  );
}

/** @param {DrawnMark} mark */
function markOf(mark) {
  if (mark.is === "picture") {
    const [x, y, width, height] = mark.box;
    return shape("image", { x, y, width, height, href: `data:image/jpeg;base64,${mark.jpeg}` });
  }
  if (mark.is === "text") {
    const place = `translate(${mark.x} ${mark.y}) rotate(${mark.upright ? 0 : -90})`;
    const look = { "font-size": mark.size, "font-weight": mark.bold ? 600 : 400, fill: mark.colour };
    return shape("text", { transform: place, ...look }, mark.text);
  }
  const { path, fill, pen, clip } = mark;
  const stroke = pen && {
    stroke: pen.colour,
    "stroke-width": pen.width,
    "stroke-dasharray": pen.dash.join(" "),
  };
  const drawn = shape("path", { d: path, fill, ...stroke });
  if (!clip) return drawn;
  const [x, y, width, height] = clip;
  return shape("svg", { x, y, width, height, viewBox: clip.join(" ") }, drawn);
}

/** @param {Block} block */
function blockOf(block) {
  switch (block.is) {
    case "heading":
      return element("h3", {}, block.text);
    case "paragraph":
      return element("p", { className: block.style }, block.text);
    case "bullets":
      return element(
        "ul",
        { className: "points" },
        ...block.items.map((each) => element("li", {}, cellOf(each))),
      );
    case "table":
      return tableOf(block);
    case "gauges": {
      const rows = block.items.map(({ name, reading, track, verdict: mark }) => {
        const drawn = track ? trackOf(track, mark.verdict !== "fail") : element("div");
        return element("li", {}, cellOf(name), cellOf(reading), drawn, cellOf(mark));
      });
      return element("ul", { className: "gauges" }, ...rows);
    }
    case "drawing": {
      const frame = { viewBox: `0 0 ${block.width} ${block.height}`, role: "img", "aria-label": block.title };
      return shape("svg", { ...frame, class: "drawing" }, ...block.marks.map(markOf));
    }
  }
}

/** @param {Block[]} blocks */
export const blocksOf = (blocks) => blocks.map(blockOf);
