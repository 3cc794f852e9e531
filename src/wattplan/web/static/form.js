/* The fields. Each is bound to one key of the problem; keys that have no field are kept as they are. */
import { byId, element, field } from "./dom.js";
import { draft, get, set } from "./draft.js";

const KINDS = {
  // "1,200" could be either of two numbers, so it goes on as text for the server to judge.
  number: { inputmode: "decimal", read: (text) => (/^-?\d+(\.\d+|,\d\d?)?$/.test(text) ? Number(text.replace(",", ".")) : text) },
  text: {},
  duration: {},
  time: { type: "datetime-local", read: (text) => text.replace("T", " ") },
  words: { read: (text) => text.split(/[,;\s]+/).filter(Boolean) },
  zone: { list: "zones" },
};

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
  ["modes.0.power", "Power when off (kW)", "number", "0"],
];
const RANGE = [["0", "From", "time"], ["1", "Until", "time"]];
/* A list is [key, title, one entry, fields, a new entry, entries that are shown elsewhere]. */
const MACHINE_LISTS = [
  ["shifts", "Shifts (without any, it may work at all hours)", "shift", [
    ["days", "Days", "text", "such as Mon-Fri"], ["hours", "Hours", "text", "such as 06:00-22:00"],
    ["labour_cost", "Labour cost per hour", "number"],
  ], { days: "Mon-Fri", hours: "06:00-22:00" }],
  ["closed", "Closed times (no job runs)", "closed time", RANGE, ["", ""]],
  ["maintenance", "Maintenance (the machine is off)", "maintenance time", RANGE, ["", ""]],
  ["modes", "Standby modes", "standby mode", [["name", "Name", "text"], ["power", "Power (kW)", "number"], ...transitions("")], { name: "standby" }, 1],
  ["changeovers", "Changeovers between job families", "changeover", [
    ["from", "From family", "text", "any other"], ["to", "To family", "text", "any other"],
    ["duration", "Time", "duration", "such as 45min"], ["power", "Power (kW)", "number", "the idle power"],
  ], {}],
];
const PRICES = [
  ["select", "Zone or column", "text", "the file's usual one"],
  ["tax", "Tax", "text", "such as 19%"],
];
const FEES = ["fees", "Fees on each kWh", "fee", [["price", "Fee", "number"], ["unit", "Unit", "text"]], { unit: "ct/kWh" }];
const PERIOD = [
  ["start", "From", "time", "", "Empty: where the prices begin."],
  ["end", "Until", "time", "", "Empty: where the prices end."],
  ["slot", "Plan in steps of", "duration", "15min"],
  ["timezone", "Time zone", "zone", "that of the prices"],
];
const SITE = [
  ["site.power_limit", "Power limit (kW)", "number", "none", "For all machines together."],
  ["site.demand_charge", "Demand charge per kW", "number", "0"],
  ["site.peak_so_far", "Peak so far (kW)", "number", "0"],
];

let changed;
const opened = new Set();

function input(path, label, kind, placeholder, hint) {
  const period = ["start", "end"].includes(path) && draft.period;
  const isFixed = path === "slot" && Boolean(draft.period && get(path)); // another step would stretch the written values
  if (period) hint = "The file's values keep their own times. Empty: as in the file.";
  if (isFixed) hint = "The file has a value for each such step.";
  const given = period?.[path] ?? get(path);
  const value = Object.keys(given ?? {}).join() === "value" ? given.value : given; // a series that is one figure
  const { read = (text) => text, ...attributes } = KINDS[kind];
  const isPlain = [value].flat().every((item) => typeof item !== "object") && !(Array.isArray(value) && kind === "number");
  const inSlots = Number.isInteger(value) && ["duration", "time"].includes(kind);
  let text = !isPlain ? "as in the file" : inSlots ? `${value} slot${value === 1 ? "" : "s"}` : [value ?? ""].flat().join(", ");
  if (kind === "time" && /^(\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:00)?)?)?$/.test(text)) {
    text = text && `${text.slice(0, 10)}T${text.slice(11, 16) || "00:00"}`;
  } else delete attributes.type;
  const control = element("input", { ...attributes, placeholder, value: text, disabled: !isPlain || isFixed, autocomplete: "off" });
  control.oninput = () => {
    const typed = control.value.trim();
    const slots = inSlots && typed.match(/^(-?\d+) slots?$/);
    const entered = slots ? Number(slots[1]) : typed ? read(typed) : undefined;
    if (period) period[path] = entered;
    else set(path, entered);
    changed();
  };
  return field(label, control, { path, hint });
}

const fields = (prefix, specs) => element("div", { class: "fields" }, ...specs.map(([key, ...rest]) => input(prefix + key, ...rest)));

/* A button that alters a list. The form is then built anew, and the focus goes to the first match of `focus`. */
function action(label, alter, focus, attributes = {}) {
  const onclick = () => {
    alter();
    showForm(changed);
    document.querySelector(focus)?.focus();
    changed();
  };
  return element("button", { type: "button", class: "quiet", onclick, ...attributes }, label);
}

function list(prefix, [key, title, noun, specs, fresh, skipped = 0]) {
  const path = prefix + key;
  const entries = Array.isArray(get(path)) ? get(path) : [];
  const adder = `[data-adds="${path}"]`;
  const remove = (at) => () => { entries.splice(at, 1); if (!entries.length) set(path, undefined); };
  const rows = entries.map((_, at) => element("div", { class: "entry", "data-path": `${path}.${at}` },
    fields(`${path}.${at}.`, specs), element("div", { class: "faults" }), action(`Remove this ${noun}`, remove(at), adder)));
  const add = () => set(`${path}.${entries.length}`, structuredClone(fresh));
  return element("fieldset", { class: "list" }, element("legend", {}, title), ...rows.slice(skipped),
    action(`+ Add a ${noun}`, add, `[data-path="${path}.${entries.length}"] input`, { "data-adds": path }));
}

function more(name, title, ...children) {
  const ontoggle = ({ target }) => (target.open ? opened.add(name) : opened.delete(name));
  return element("details", { open: opened.has(name), ontoggle }, element("summary", {}, title), ...children);
}

function kept(table, shown) {
  const others = Object.keys(table ?? {}).filter((key) => !shown.some((path) => path.split(".")[0] === key));
  return others.length ? element("p", { class: "kept" }, `Also used, as the file has it: ${others.join(", ")}`) : "";
}

function machine(keys, at, all) {
  if (!keys.modes?.length) keys.modes = [{}];
  const prefix = `machines.${at}.`;
  const counts = MACHINE_LISTS.map(([key, , noun, , , skipped = 0]) => [(keys[key]?.length ?? 0) - skipped, noun]);
  const given = counts.filter(([count]) => count > 0).map(([count, noun]) => `${count} ${noun}${count > 1 ? "s" : ""}`);
  return element("div", { class: "machine", role: "group", "aria-label": `Machine ${at + 1}`, "data-path": `machines.${at}` },
    fields(prefix, MACHINE),
    element("div", { class: "faults", "aria-live": "polite" }),
    more(prefix, `Shifts, closed times, standby and costs${given.length ? ` (${given.join(", ")})` : ""}`,
      ...MACHINE_LISTS.map((spec) => list(prefix, spec)), fields(prefix, MACHINE_EXTRAS)),
    kept(keys, [...MACHINE, ...MACHINE_EXTRAS, ...MACHINE_LISTS].map(([key]) => key)),
    all.length > 1 && action("Remove this machine", () => all.splice(at, 1), "#add-machine"));
}

/* A limit from a problem file shapes the plan, so it must not lie hidden. */
const siteTitle = () => `Power limit and demand charge${SITE.some(([key]) => get(key)) ? " (in use)" : ""}`;

export function showForm(onChange) {
  changed = onChange;
  const { machines, prices, site } = draft.problem;
  const add = () => machines.push({ name: `Machine ${machines.length + 1}` });
  byId("machine-title").textContent = machines.length > 1 ? `${machines.length} machines` : "Machine";
  byId("machine-fields").replaceChildren(...machines.map(machine),
    action("+ Add a machine", add, `[data-path="machines.${machines.length}"] input`, { id: "add-machine" }));
  byId("price-fields").replaceChildren(prices ? more("prices", "Zone, fees and tax", fields("prices.", PRICES), list("prices.", FEES)) : "",
    kept(prices, ["file", "values", "price", "periods", "unit", "timezone", "date_order", "select", "tax", "fees"]));
  byId("period-fields").replaceChildren(fields("", PERIOD), more("site", siteTitle(), fields("", SITE)),
    kept(site, SITE.map(([key]) => key.slice("site.".length))));
}
