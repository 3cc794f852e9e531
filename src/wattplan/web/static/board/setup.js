/* The plant's set-up, which is a problem file without its jobs. The form has the usual keys, and the text has all. */
import { button, byId, element, field } from "../dom.js";
import { ask, draft, get, namedFiles, set } from "../draft.js";
import { focusFirstFault, showFaults } from "../faults.js";
import { action, chooser, fields, fileOf, form, kept, list, more } from "../fields.js";
import { HOURS, machine } from "../machine.js";
import { contentsOf } from "./day.js";
import { actionDialog, dialog } from "./dialog.js";
import { solarPeriods } from "./solar.js";
import { board, send } from "./store.js";
import { card } from "./summary.js";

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
  ["feed_in.value", "Price of power that is sold", "number", "0"],
  ["feed_in.unit", "Its unit", "text", "that of the prices"],
  ["demand_charge", "Demand charge per kW", "number", "0"],
  ["peak_so_far", "Peak so far (kW)", "number", "0"],
];
const PLANNING = [
  ["move_cost", "Cost of moving a job", "number", "0", "A job moves only if that saves more."],
  ["freeze", "Frozen stretch", "duration", "such as 4h", "From now on; nothing moves unless it must."],
  ["days", "Days ahead", "number", "as the orders need"],
  ["time_limit", "Longest search (s)", "number", "20"],
];
let stored; // what the server gave: the set-up, its text and the templates
let seen; // the revision that the form was filled from

const faults = () => element("div", { class: "faults", "aria-live": "polite" });
const section = (path, title, ...content) => element("div", { "data-path": path }, card(title, ...content), faults());
const inUse = (title, ...paths) => title + (paths.some((path) => get(path)) ? " (in use)" : "");

function machines() {
  draft.problem.machines ??= [];
  const all = draft.problem.machines;
  const add =
    ({ machine: keys, ...others }) =>
    () => {
      const isTaken = all.some(({ name }) => name === keys.name);
      all.push({ ...structuredClone(keys), name: isTaken ? `${keys.name} ${all.length + 1}` : keys.name });
      for (const [key, entries] of Object.entries(others)) draft.problem[key] ??= structuredClone(entries);
    };
  const focus = `[data-path="machines.${all.length}"] input`;
  const adders = Object.entries(stored.templates).map(([title, keys]) =>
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
      ? [kept(get(path), ["file"])]
      : [fields(`${path}.`, [["value", label, "number", "none"]]), list(`${path}.`, periods)];
  const tools = fileOf(path, "From a file");
  if (key === "generation") tools.prepend(button("From the size of the roof", solarRoof));
  return more(path, inUse(label, path), ...typed, tools);
}

function site() {
  const others = kept(get("site"), [...Object.keys(SERIES), ...SITE.map(([key]) => key), "battery"]);
  return section("site", "Site", ...Object.entries(SERIES).map(series), fields("site.", SITE), others);
}

function restart() {
  actionDialog({
    title: "Start afresh",
    about:
      "For a plant that has not followed the accepted plan, or whose machines are others now. The next plan takes every machine as off, and plans every order that is not done. The earlier plans stay listed.",
    label: "Start afresh",
    action: () => ({ kind: "restart" }),
  });
}

function asText() {
  const text = element("textarea", { rows: 18, spellcheck: "false" }, stored.text);
  const hint = "As it was last saved. Any key of a problem file may stand here, except jobs.";
  const opened = (chosen) => contentsOf(chosen).then((files) => save({ kind: "import", files }), refuse);
  return card(
    "Files",
    more(
      "text",
      "The whole set-up, as a problem file",
      field("Set-up", text, { hint }),
      button("Save this text", () => save({ kind: "setup", text: text.value, files: chosenFiles() })),
    ),
    element(
      "div",
      { class: "tools" },
      chooser("Open a problem file", opened, { multiple: true }),
      element("a", { class: "button", href: "board/backup", download: "" }, "Backup"),
      element("a", { class: "button", href: "board/export", download: "" }, "Export"),
      board.state.accepted && button("Start afresh…", restart),
    ),
    element(
      "p",
      { class: "kept" },
      "A calendar program can subscribe to the accepted plan at ",
      element("code", {}, new URL(stored.calendar, location.href).href),
    ),
  );
}

const chosenFiles = () =>
  Object.fromEntries(
    namedFiles()
      .filter((name) => draft.files.has(name))
      .map((name) => [name, draft.files.get(name)]),
  );

function refuse(error) {
  showFaults(error.faults?.length ? error.faults : [error]);
  focusFirstFault(byId("setup-view"));
}

async function save(change, whatIf = false) {
  try {
    await send(change, { whatIf, seen });
    if (!whatIf) location.hash = "board";
  } catch (error) {
    refuse(error);
  }
  seen = board.state.revision;
}

function saveForm(whatIf) {
  const { planning = {}, ...keys } = draft.problem;
  return save({ kind: "setup", keys, options: planning, files: chosenFiles() }, whatIf);
}

function redraw() {
  const isNew = !board.state.machines.length;
  const buttons = [
    button("Save", () => saveForm(false), { class: "primary", id: "save" }),
    board.state.plan && button("Try as a what-if", () => saveForm(true)),
  ];
  byId("setup-view").replaceChildren(
    element("h1", {}, isNew ? "Set up your plant" : "Set-up"),
    machines(),
    section("plant", "Clock", fields("", PLANT)),
    prices(),
    site(),
    section("planning", "Planning", fields("planning.", PLANNING)),
    asText(),
    element(
      "div",
      { id: "bar", class: "card", "data-path": "" },
      faults(),
      element("div", { class: "tools" }, ...buttons),
    ),
  );
}

export async function showSetup() {
  byId("setup-view").replaceChildren();
  stored = await ask("board/setup");
  seen = stored.revision;
  draft.files.clear();
  draft.problem = {
    timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    ...stored.keys,
    planning: stored.options,
  };
  form.redraw = redraw;
  redraw();
}
