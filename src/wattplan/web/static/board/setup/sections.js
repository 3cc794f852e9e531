/* The parts of the set-up's form. */
import { button, element } from "../../dom.js";
import { draft, get, set } from "../../draft.js";
import { action, fields, fileOf, form, kept, list, more, ON_READING } from "../../fields.js";
import { HOURS, machine } from "../../machine.js";
import { dialog } from "../dialog.js";
import { card } from "../summary.js";
import { solarPeriods } from "./solar.js";

const PLANT = [
  ["timezone", "Time zone", "zone"],
  ["slot", "Plan in steps of", "duration", "15min"],
];
const PRICES = [
  ["planning.zone", "Bidding zone", "text", "such as DE-LU", "To download day-ahead prices."],
  ["prices.tax", "Tax", "text", "such as 19%"],
  ["prices.factor", "Factor on the price", "number", "1"],
  ["prices.holidays", "Holidays", "words", "such as DE-BY", "For tariff periods and estimates."],
];
const SEASON = ["season", "Season", "text", "such as Nov-Mar"];
const PRICE_PERIODS = [
  "periods",
  "Times with another price",
  "time",
  [...HOURS, SEASON, ["price", "Price", "number"]],
  {},
];
const FEE = [
  ["name", "Name", "text", "such as grid"],
  ["price", "Fee", "number"],
  ["unit", "Unit", "text"],
];
const TARIFF = [
  ["price", "Price", "number", "none: the market's"],
  ["unit", "Unit", "text", "such as ct/kWh"],
];
const SERIES = {
  power_limit: "Power limit (kW)",
  load: "Other load (kW)",
  generation: "Solar and other own generation (kW)",
};
const SITE = [
  ["feed_in", "Price of power that is sold", "quantity", "such as 7 ct/kWh"],
  ["demand_charge", "Demand charge per kW", "number", "0"],
  ["peak_so_far", "Peak so far (kW)", "number", "0"],
];
const PLANNING = [
  ["move_cost", "Cost of moving a job", "number", "0", "A job moves only if that saves more."],
  ["freeze", "Frozen stretch", "duration", "such as 4h", "From now on; nothing moves unless it must."],
  ["days", "Days ahead", "number", "as the orders need"],
  ["time_limit", "Longest search (s)", "number", "20"],
];
const BATTERY = [
  ["capacity", "Capacity (kWh)", "number"],
  ["power", "Power (kW)", "number"],
  ["efficiency", "Efficiency of the round trip", "quantity", "such as 88%"],
  ["initial", "Charge at first (kWh)", "quantity", "0"],
  ["final", "Least charge at the end (kWh)", "quantity", "as at first"],
  ["wear_cost", "Wear for each kWh", "number", "0"],
];
const STOCK = [
  ["name", "Name", "text"],
  ["unit", "Unit", "text", "such as t"],
  ["capacity", "Capacity", "quantity", "no limit"],
  ["minimum", "Lowest level", "quantity", "0"],
  ["initial", "Level at first", "quantity", "0"],
  ["final", "Least level at the end", "quantity", "as at first"],
  ["demand", "Taken out in an hour", "quantity", "0"],
];
const DELIVERY = [
  ["at", "When", "time"],
  ["amount", "Amount", "quantity", "", "Below 0 if it comes in."],
];
const RESOURCE = [
  ["name", "Name", "text", "such as operators"],
  ["capacity", "How many", "number"],
];
const CREW = [...HOURS, ["capacity", "How many then", "number", "all"]];

const faults = () => element("div", { class: "faults", "aria-live": "polite" });
const section = (path, title, ...content) => element("div", { "data-path": path }, card(title, ...content), faults());
const inUse = (title, ...paths) => title + (paths.some((path) => get(path)) ? " (in use)" : "");

function machines(templates) {
  draft.problem.machines ??= [];
  const all = draft.problem.machines;
  const add =
    ({ machine: keys, ...others }) =>
    () => {
      const isTaken = all.some(({ name }) => name === keys.name);
      all.push({ ...structuredClone(keys), name: isTaken ? `${keys.name} ${all.length + 1}` : keys.name });
      for (const [key, entries] of Object.entries(others)) {
        const own = draft.problem[key] ?? [];
        draft.problem[key] = [
          ...own,
          ...structuredClone(entries).filter(({ name }) => !own.some((each) => each.name === name)),
        ];
      }
    };
  const focus = `[data-path="machines.${all.length}"] input`;
  const adders = Object.entries(templates).map(([title, keys]) =>
    action(`+ ${title}`, add(keys), focus, { class: "" }),
  );
  const hint = element(
    "p",
    { class: "kept" },
    "Add a machine from a template. Its figures are made up: put in your own.",
  );
  return section(
    "machines",
    "Machines",
    ...all.map((keys, at) => machine(keys, at, all)),
    hint,
    element("div", { class: "tools", id: "add-machine", tabindex: -1 }, ...adders),
  );
}

function prices() {
  const fees = list("prices.", ["fees", "Fees on each kWh", "fee", FEE, { unit: "ct/kWh" }, 0, [PRICE_PERIODS]]);
  const tariff = more(
    "tariff",
    inUse("A fixed tariff instead of market prices", "prices.price", "prices.periods"),
    fields("prices.", TARIFF),
    list("prices.", PRICE_PERIODS),
  );
  const forecast = more(
    "forecast",
    inUse("A forecast of later prices", "prices.forecast"),
    element("p", { class: "kept" }, "Where no forecast reaches, prices are estimated from the published ones."),
    fileOf("prices.forecast", "Choose a forecast"),
  );
  return section(
    "prices",
    "Prices",
    fields("", PRICES),
    fees,
    tariff,
    forecast,
    kept(get("prices"), ["tax", "factor", "holidays", "fees", "price", "periods", "unit", "forecast"]),
  );
}

function solarRoof() {
  dialog({
    title: "Solar roof",
    about: "Fills in a rough mean day for each season, for central Europe. A file with a forecast is better.",
    fields: { peak: { label: "Peak power (kWp)", kind: "number", required: true } },
    label: "Fill in",
    submit: ({ peak }) => {
      set("site.generation", { value: 0, periods: solarPeriods(peak) });
      form.redraw();
    },
  });
}

function series([key, label]) {
  const path = `site.${key}`;
  const periods = ["periods", "Times with another value", "time", [...HOURS, SEASON, ["value", "kW", "number"]], {}];
  const typed =
    get(`${path}.file`) || get(`${path}.values`)
      ? [kept(get(path), ["file", ...ON_READING])]
      : [fields(`${path}.`, [["value", label, "number", "none"]]), list(`${path}.`, periods)];
  const tools = fileOf(path, "From a file");
  if (key === "generation") tools.firstChild.prepend(button("From the size of the roof", solarRoof));
  return more(path, inUse(label, path), ...typed, tools);
}

function site() {
  const others = kept(get("site"), [...Object.keys(SERIES), ...SITE.map(([key]) => key), "battery"]);
  return section(
    "site",
    "Site",
    fields("site.", SITE),
    ...Object.entries(SERIES).map(series),
    more(
      "battery",
      inUse("Battery", "site.battery"),
      element("div", { "data-path": "site.battery" }, fields("site.battery.", BATTERY), faults()),
    ),
    others,
  );
}

function shared() {
  const stocks = [
    "stocks",
    "Silos, tanks and stores",
    "stock",
    STOCK,
    {},
    0,
    [["deliveries", "Deliveries", "delivery", DELIVERY, {}]],
  ];
  const resources = [
    "resources",
    "Operators, dies and cranes",
    "resource",
    RESOURCE,
    {},
    0,
    [["shifts", "Shifts", "shift", CREW, {}]],
  ];
  return section("stocks", "Stocks and resources", list("", stocks), list("", resources));
}

export function sections(templates) {
  const shown = ["format", "timezone", "slot", "machines", "prices", "site", "stocks", "resources", "planning"];
  const planning = section("planning", "Planning", fields("planning.", PLANNING), kept(draft.problem, shown));
  return [machines(templates), section("plant", "Clock", fields("", PLANT)), prices(), site(), shared(), planning];
}
