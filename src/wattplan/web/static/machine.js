/* The fields of one machine. */
import { element } from "./dom.js";
import { action, fields, kept, list, more, tick } from "./fields.js";

/* A field is [key, label, kind, example, hint]. */
const transitions = (prefix) => [
  [`${prefix}start_up.duration`, "Start-up time", "duration", "such as 2h30min"],
  [`${prefix}start_up.power`, "Start-up power (kW)", "number"],
  [`${prefix}shut_down.duration`, "Shut-down time", "duration", "such as 30min"],
  [`${prefix}shut_down.power`, "Shut-down power (kW)", "number"],
  [`${prefix}min_stay`, "Least time at rest", "duration", "one slot"],
];
const MACHINE = [
  ["name", "Name", "text"],
  ["power", "Working power (kW)", "number", "", "A job's own power replaces it."],
  ["idle_power", "Idle power (kW)", "number", "0", "While it waits, ready to work."],
  ...transitions("modes.0."),
];
const MACHINE_EXTRAS = [
  ["start_cost", "Cost of a start", "number", "0", "Wear, in the prices' currency."],
  ["labour_cost", "Labour cost per hour", "number", "0"],
  ["holidays", "Holidays", "words", "such as DE-BY", "A country or region, and dates."],
  ["capacity", "Capacity of a charge", "quantity", "one job at a time", "Jobs of one family share it by their sizes."],
  ["modes.0.power", "Power when off (kW)", "number", "0"],
  ["initial.state", "State as the first plan begins", "text", "off", "Or idle, on, start_up, shut_down."],
  ["initial.job", "Job that it is running then", "text", "none"],
  ["initial.remaining", "Time left of that state or job", "duration"],
];
const RANGE = [
  ["0", "From", "time"],
  ["1", "Until", "time"],
];
export const HOURS = [
  ["days", "Days", "text", "such as Mon-Fri"],
  ["hours", "Hours", "text", "such as 06:00-22:00"],
];
const NAMED_POWER = [
  ["name", "Name", "text"],
  ["power", "Power (kW)", "number"],
];
const SHIFT = [...HOURS, ["labour_cost", "Labour cost per hour", "number"], ["name", "Shift", "text", "such as early"]];
const CHANGEOVER = [
  ["from", "From family", "text", "any other"],
  ["to", "To family", "text", "any other"],
  ["duration", "Time", "duration", "such as 45min"],
  ["power", "Power (kW)", "number", "the idle power"],
];
const RATE = [
  ...NAMED_POWER,
  ["makes", "Makes in an hour", "amounts", "such as silo: 20"],
  ["takes", "Takes in an hour", "amounts", "such as clinker: 18; gypsum: 2"],
  ["min_run", "Shortest run", "duration", "one slot"],
];
const WARM_START = [
  ["within", "After a rest of up to", "duration", "such as 8h"],
  ["duration", "Time", "duration"],
  ["power", "Power (kW)", "number"],
];
const MACHINE_LISTS = [
  [
    "shifts",
    "Shifts (without any, it may work at all hours)",
    "shift",
    SHIFT,
    { days: "Mon-Fri", hours: "06:00-22:00" },
  ],
  ["closed", "Closed times (no job runs)", "closed time", RANGE, ["", ""]],
  ["maintenance", "Maintenance (the machine is off)", "maintenance time", RANGE, ["", ""]],
  ["modes", "Standby modes", "standby mode", [...NAMED_POWER, ...transitions("")], { name: "standby" }, 1],
  ["changeovers", "Changeovers between job families", "changeover", CHANGEOVER, {}],
  ["rates", "Rates, at which it runs for a stock", "rate", RATE, {}],
];

/* The file has them in one list with the cold start, which comes last. */
function warmStarts(prefix, mode) {
  const path = `${prefix}modes.0.start_up`;
  const warm = Array.isArray(mode.start_up) ? mode.start_up.slice(0, -1) : [];
  const alter = (change) => () => {
    const cold = [mode.start_up ?? {}].flat().at(-1);
    mode.start_up = change.length ? [...change, cold] : cold;
  };
  const rows = warm.map((entry, at) => {
    const remove = action(
      "Remove this warm start",
      alter(warm.filter((other) => other !== entry)),
      `[data-adds="${path}"]`,
    );
    return element(
      "div",
      { class: "entry", "data-path": `${path}.${at}` },
      fields(`${path}.${at}.`, WARM_START),
      element("div", { class: "faults" }),
      remove,
    );
  });
  const add = action("+ Add a warm start", alter([...warm, {}]), `[data-path="${path}.${warm.length}"] input`, {
    "data-adds": path,
  });
  return element(
    "fieldset",
    { class: "list" },
    element("legend", {}, "Quicker start-ups after a short rest, from hot to warm"),
    ...rows,
    add,
  );
}

export function machine(keys, at, all) {
  if (!keys.modes?.length) keys.modes = [{}];
  const prefix = `machines.${at}.`;
  const counts = MACHINE_LISTS.map(([key, , noun, , , skipped = 0]) => [(keys[key]?.length ?? 0) - skipped, noun]);
  const given = counts.filter(([count]) => count > 0).map(([count, noun]) => `${count} ${noun}${count > 1 ? "s" : ""}`);
  return element(
    "div",
    { class: "machine", role: "group", "aria-label": `Machine ${at + 1}`, "data-path": `machines.${at}` },
    fields(prefix, MACHINE),
    element("div", { class: "faults", "aria-live": "polite" }),
    more(
      prefix,
      `Shifts, closed times, standby and costs${given.length ? ` (${given.join(", ")})` : ""}`,
      ...MACHINE_LISTS.map((spec) => list(prefix, spec)),
      warmStarts(prefix, keys.modes[0]),
      fields(prefix, MACHINE_EXTRAS),
      tick(`${prefix}attended`, "It starts up and shuts down only during a shift"),
    ),
    kept(
      keys,
      [...MACHINE, ...MACHINE_EXTRAS, ...MACHINE_LISTS, ["attended"]].map(([key]) => key),
    ),
    all.length > 1 && action("Remove this machine", () => all.splice(at, 1), "#add-machine"),
  );
}
