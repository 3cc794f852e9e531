/* The parts of the chart. Each takes a scale `x` from time to pixels, and draws into a row that begins at y = 0. */
import { shape } from "../../dom.js";
import { figure, HOUR, shortened } from "../format.js";

export const [AXIS, BAND] = [38, 72];
const [LANE, ROW, MOST_ROWS] = [46, 15, 10]; // the least height of a lane, and that of each job of a charge
const ruler = document.createElement("canvas").getContext("2d");
const HEIGHTS = { start_up: 20, shut_down: 20, changeover: 20, idle: 12, standby: 5 };

export const box = (x, [start, end], y, height, kind, more) =>
  shape("rect", { x: x(start), y, width: Math.max(x(end) - x(start), 1), height, class: kind, ...more });
export const line = (at, top, bottom, kind) => shape("line", { x1: at, x2: at, y1: top, y2: bottom, class: kind });
export const text = (x, y, content, kind) => shape("text", { x, y, class: kind }, content);
const titled = (node, title) => shape("g", {}, node, shape("title", {}, title));

function fitted(content, pixels, font = "600 12px") {
  if (pixels < 14) return "";
  ruler.font = `${font} system-ui, sans-serif`;
  return shortened(content, (part) => ruler.measureText(part).width <= pixels);
}

export function axis(x, clock, start, end, height) {
  const hour = x(start + HOUR) - x(start);
  const midnights = clock.ticks(start, end, 24);
  const days = midnights[0] === start ? midnights : [start, ...midnights];
  const every = Math.ceil(36 / (24 * hour));
  const names = days
    .filter((_, at) => at % every === 0)
    .map((time) => {
      const room = x(midnights.find((next) => next > time) ?? end) - x(time);
      const name = room > 76 ? clock.day(time) : clock.day(time).split(" ").slice(0, 2).join(" ");
      return room * every > 36 && text(x(time) + 5, 15, name, "day");
    });
  const step = [1, 2, 3, 6, 12].find((hours) => hours * hour >= 26);
  const hours = step ? clock.ticks(start, end, step) : [];
  return [
    ...hours.flatMap((time) => [
      line(x(time), AXIS - 14, height, "hour"),
      text(x(time) + 3, AXIS - 5, clock.hour(time).slice(0, 2), "hours"),
    ]),
    ...midnights.map((time) => line(x(time), 0, height, "midnight")),
    ...names,
  ];
}

/* The values that a band's lower and upper edge stand for. */
export function extent({ lines }) {
  const values = lines.flatMap((each) => each.values);
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((one, other) => pick(one, other), 0));
  return [low, high > low ? high : low + 1];
}

/* A line has a value for each slot or, if it is a level, for each boundary between slots. */
export function band(x, plan, keys) {
  const [low, high] = extent(keys);
  const y = (value) => (BAND - 6 - ((BAND - 14) * (value - low)) / (high - low)).toFixed(1);
  const at = (slot) => x(plan.start + slot * plan.slot).toFixed(1);
  const slots = (plan.end - plan.start) / plan.slot;
  return keys.lines.flatMap(({ values, kind, from = 0, until = slots }) => {
    const isLevel = values.length > slots;
    const part = values.slice(from, until + isLevel);
    const steps = part
      .map((value, slot) => (isLevel ? `L${at(from + slot)} ${y(value)}` : `V${y(value)}H${at(from + slot + 1)}`))
      .join("");
    return [
      kind !== "limit" && shape("path", { d: `M${at(from)} ${y(0)}${steps}V${y(0)}Z`, class: `area ${kind}` }),
      shape("path", { d: `M${at(from)} ${y(part[0])}${steps}`, class: `curve ${kind}` }),
    ];
  });
}

export function readings(plan, time) {
  const slot = Math.floor((time - plan.start) / plan.slot);
  return plan.bands
    .map(
      ({ name, unit, lines: [{ values }] }) => values[slot] !== undefined && `${name} ${figure(values[slot])} ${unit}`,
    )
    .filter(Boolean);
}

export function laneHeight(jobs) {
  const rows = jobs.reduce((most, { charge }) => Math.max(most, charge?.[1] ?? 1), 1);
  return Math.max(LANE, 12 + ROW * Math.min(rows, MOST_ROWS));
}

export function lane(x, clock, { closed, maintenance, steps }, room) {
  const blocked = (ranges, kind, word) =>
    ranges.map((range) => titled(box(x, range, 0, room, kind), `${word}: ${clock.range(...range)}`));
  const states = steps.map(({ state, start, end, label }) => {
    const height = HEIGHTS[state] ?? room - 12;
    const bar = titled(
      box(x, [start, end], (room - height) / 2, height, state),
      `${label}: ${clock.range(start, end)}`,
    );
    if (state === "rate") bar.append(text(x(start) + 4, room / 2 + 4, fitted(label, x(end) - x(start) - 6), "name"));
    return bar;
  });
  return [...blocked(closed, "closed", "Closed"), ...blocked(maintenance, "down", "Down"), ...states];
}

/* The jobs of a charge lie above each other. A job that pauses has a bar for each piece, and a thread between them. */
export function jobBar(x, job, marks, label, tall) {
  const [share, shares] = job.charge ?? [0, 1];
  const height = (tall - 12) / shares;
  const top = 6 + share * height;
  const [start, end] = job.pieces.reduce((longest, piece) =>
    piece[1] - piece[0] > longest[1] - longest[0] ? piece : longest,
  );
  const room = x(end) - x(start) - 4;
  const lines = [job.name, Object.values(job.details)[0] ?? ""]
    .slice(0, Math.floor(height / 11))
    .map((each, at) => fitted(each, room, at ? "11px" : undefined))
    .filter(Boolean);
  return shape(
    "g",
    { class: ["job", ...marks].join(" "), role: "button", tabindex: -1, "aria-label": label },
    shape("title", {}, label),
    job.pieces.length > 1 && box(x, [job.start, job.end], top + height / 2 - 1, 2, "thread"),
    ...job.pieces.map((piece) => box(x, piece, top, height, "bar", { rx: 3 })),
    ...lines.map((each, at) =>
      text(x(start) + 3, top + height / 2 + 4 + 13 * at - 6.5 * (lines.length - 1), each, at ? "about" : "name"),
    ),
    marks.includes("pinned") &&
      shape("path", { d: `M${x(job.start) + 6} ${top + 4}l-4 -6a4.5 4.5 0 1 1 8 0z`, class: "pin" }),
  );
}
