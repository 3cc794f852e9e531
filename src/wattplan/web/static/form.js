/* The form of the page that makes one plan. */
import { byId, element } from "./dom.js";
import { baseName, draft, get } from "./draft.js";
import { HOW } from "./faults.js";
import { action, fields, fileOf, howToRead, kept, list, more, ON_READING, tick } from "./fields.js";
import { machine } from "./machine.js";

const PRICES = [
  ["select", "Zone or column", "text", "the file's usual one"],
  ["tax", "Tax", "text", "such as 19%"],
];
const FEES = [
  "fees",
  "Fees on each kWh",
  "fee",
  [
    ["price", "Fee", "number"],
    ["unit", "Unit", "text"],
  ],
  { unit: "ct/kWh" },
];
const PERIOD = [
  ["start", "From", "time", "", "Empty: to fit the orders, or where the prices begin."],
  ["end", "Until", "time", "", "Empty: to fit the orders, or where the prices end."],
  ["slot", "Plan in steps of", "duration", "15min"],
  ["timezone", "Time zone", "zone", "that of the prices"],
];
const SITE = [
  ["site.power_limit", "Power limit (kW)", "number", "none", "For all machines together."],
  ["site.demand_charge", "Demand charge per kW", "number", "0"],
  ["site.peak_so_far", "Peak so far (kW)", "number", "0"],
];

/* A limit from a problem file shapes the plan, so it must not lie hidden. */
const siteTitle = () => `Power limit and demand charge${SITE.some(([key]) => get(key)) ? " (in use)" : ""}`;

/* Meters, solar forecasts and demands come with a problem file. */
function furtherFiles() {
  const { site = {}, stocks = [] } = draft.problem;
  const paths = [...Object.keys(site).map((key) => `site.${key}`), ...stocks.map((_, at) => `stocks.${at}.demand`)];
  return paths
    .filter((path) => get(`${path}.file`))
    .map((path) =>
      element(
        "div",
        { "data-path": path },
        element("div", { class: "faults" }),
        howToRead(path, `${HOW} ${[get(`${path}.file`)].flat().map(baseName).join(", ")}`),
      ),
    );
}

export function showForm() {
  const { machines, prices, site } = draft.problem;
  const add = () => machines.push({ name: `Machine ${machines.length + 1}` });
  byId("machine-title").textContent = machines.length > 1 ? `${machines.length} machines` : "Machine";
  byId("machine-fields").replaceChildren(
    ...machines.map((keys, at) => machine(keys, at, machines)),
    action("+ Add a machine", add, `[data-path="machines.${machines.length}"] input`, { id: "add-machine" }),
  );
  byId("price-fields").replaceChildren(
    prices ? more("prices", "Zone, fees and tax", fields("prices.", PRICES), list("prices.", FEES)) : "",
    prices?.file ? howToRead("prices") : "",
    prices?.file
      ? more(
          "later",
          "Prices that are not out yet",
          tick("prices.estimate", "Estimate them from the published ones", true),
          fileOf("prices.forecast", "Choose a forecast"),
        )
      : "",
    kept(prices, [
      "file",
      "values",
      "price",
      "periods",
      "unit",
      "timezone",
      "date_order",
      "select",
      "tax",
      "fees",
      "estimate",
      "forecast",
      ...ON_READING,
    ]),
  );
  byId("period-fields").replaceChildren(
    fields("", PERIOD),
    more("site", siteTitle(), fields("", SITE)),
    ...furtherFiles(),
    kept(draft.problem, [
      "format",
      "$schema",
      "rules",
      "date_order",
      "prices",
      "machines",
      "jobs",
      "site",
      ...PERIOD.map(([key]) => key),
    ]),
    kept(
      site,
      SITE.map(([key]) => key.slice("site.".length)),
    ),
  );
}
