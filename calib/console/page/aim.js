// A picture of where the meter goes: the display from the front, and the room from above.
import { shape } from "./blocks.js";

const SCREEN = { x: 35, y: 27, width: 96, height: 54 };
const ABOVE = { x: 250, y: 16, depth: 72 };
/** @type {Record<Aim["at"], string>} */
const WORDS = {
  screen: "at the screen",
  inactive_screen: "from a seat, at the screen",
  background: "from a seat, at the wall beside the display",
  periphery: "from a seat, beyond the lit wall",
  illuminance: "on the screen, facing the seats",
};

/**
 * @param {Aim} aim
 * @returns {[number, number]} On the front view.
 */
function spotOf({ at, place }) {
  if (at === "background") return [SCREEN.x + SCREEN.width + 13, SCREEN.y + SCREEN.height / 2];
  if (at === "periphery") return [170, SCREEN.y + SCREEN.height / 2];
  return [SCREEN.x + place[0] * SCREEN.width, SCREEN.y + place[1] * SCREEN.height];
}

/** @param {Aim} aim */
export function aimPicture(aim) {
  const [x, y] = spotOf(aim);
  const angle = (aim.angle_deg * Math.PI) / 180;
  const onTheWall = [ABOVE.x + 0.6 * (x - SCREEN.x - SCREEN.width / 2), ABOVE.y];
  const seat = [ABOVE.x + ABOVE.depth * Math.sin(angle), ABOVE.y + ABOVE.depth * Math.cos(angle)];
  const isAtSeat = aim.at !== "screen" || aim.angle_deg !== 0;
  const before = isAtSeat ? seat : [onTheWall[0], ABOVE.y + 36];
  const [[fromX = 0, fromY = 0] = [], to = []] =
    aim.at === "illuminance" ? [[ABOVE.x, ABOVE.y + 6], seat] : [before, onTheWall];
  const label = `The meter is aimed ${aim.angle_deg ? `from ${aim.angle_deg}°, ` : ""}${WORDS[aim.at]}.`;
  return shape(
    "svg",
    { viewBox: "0 0 320 126", role: "img", "aria-label": label },
    shape("rect", { x: 6, y: 8, width: 154, height: 92, rx: 3, class: "wall" }),
    shape("rect", { ...SCREEN, rx: 2, class: "screen" }),
    shape("circle", { cx: x, cy: y, r: 6, class: "spot" }),
    shape("path", { d: `M${x - 10} ${y}h20M${x} ${y - 10}v20`, class: "spot" }),
    shape("path", { d: `M${ABOVE.x - 46} ${ABOVE.y - 4}h92`, class: "wall" }),
    shape("path", { d: `M${ABOVE.x - 29} ${ABOVE.y}h58`, class: "screen" }),
    shape("circle", { cx: seat[0] ?? 0, cy: seat[1] ?? 0, r: 10, class: "wall" }),
    shape("path", { d: `M${fromX} ${fromY}L${to.join(" ")}`, class: "ray" }),
    shape("circle", { cx: fromX, cy: fromY, r: 4, class: "meter" }),
    shape("text", { x: 83, y: 118 }, "From the front"),
    shape("text", { x: ABOVE.x, y: 118 }, "From above"),
  );
}
