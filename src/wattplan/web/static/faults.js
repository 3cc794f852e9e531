/* Puts each fault beside its field or row, and words the questions that files leave open. */
import { element } from "./dom.js";

export const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone").filter((zone) => zone !== "UTC")];
const WORDING = {
  select: "Which zone or column?",
  unit: "Which unit are the prices in?",
  timezone: "Which time zone are the times in?",
  date_order: "Does the day or the month come first?",
  sheet: "Which sheet holds the orders?",
  duration_unit: "Which unit are the durations in?",
  repeats: "What do several rows of one job mean?",
  stamps: "What does a row's time mark?",
  missing: "Which number stands for “not known”?",
  meter: "What are a row's kWh?",
};
const ANSWERS = {
  stamps: { start: "The start of its period", end: "The end of its period" },
  meter: { total: "The meter's running total", interval: "The energy of that period" },
};
const SERIES = {
  forecast: "Forecast",
  load: "Other load",
  generation: "Own generation",
  power_limit: "Power limit",
  feed_in: "Price of power that is sold",
  carbon: "Carbon",
  demand: "Demand",
};
export const HOW = "How to read the file";
export const UNANSWERED = ["", "As the file suggests"];
export const NOT_KNOWN = {
  label: WORDING.missing,
  placeholder: "such as -9999",
  hint: "Write none if all numbers are real.",
};
const MISSING = { jobs: "Add an order list.", prices: "Add a price file." };

export function wording(key) {
  const [last, table] = key.split(".").reverse();
  if (table === "columns") return `Which column holds the ${last}?`;
  const question = SERIES[table] && last === "unit" ? "Which unit are the values in?" : (WORDING[last] ?? key);
  return SERIES[table] ? `${SERIES[table]}: ${question}` : question;
}

/* Pairs of a value and its text. */
export function answersTo(key, choices) {
  const texts = ANSWERS[key.split(".").pop()];
  const all = new Set([...(choices ?? Object.keys(texts)), ...(key.endsWith("timezone") ? ZONES : [])]);
  return [...all].map((choice) => [choice, texts?.[choice] ?? choice]);
}

/* Whether a series was read in one of two ways, and the user may say otherwise. */
export const isDoubt = (message) => / --(stamps|missing|meter) /.test(message);

/* The page has its own way to answer what the command line answers with a flag. */
export const withoutFlags = (message, isAsked = false) =>
  message
    .replaceAll(/ \(--[a-z][^)]*\)/g, "")
    .replace(/; [^;]* --[a-z].*$/s, (remedy) => (isDoubt(remedy) && !isAsked ? `; answer under “${HOW}”` : ""));

export const isBlank = ({ message }) => /is missing; add this key|: "" is not a time/.test(message);

function placeFor(path) {
  const steps = path.split(".");
  for (; ; steps.pop()) {
    const found = document.querySelector(`[data-path="${CSS.escape(steps.join("."))}"]`);
    if (found) return found;
  }
}

function faultNote({ message, field: path, row, cells = [] }, place, isQuestion) {
  let text = withoutFlags(message, isQuestion).replace(/^problem[,:] /, "");
  if (place.matches(".field") && place.dataset.path === path) text = text.replace(/^(?:"[^"]*"|[^:"])*: /, "");
  if (isBlank({ message })) text = MISSING[path] ?? "Fill this in.";
  const own =
    row &&
    element(
      "div",
      { class: "cells" },
      element("strong", {}, `Row ${row}`),
      ...cells.filter(Boolean).map((cell) => element("span", {}, cell)),
    );
  return element(
    "div",
    { class: isQuestion ? "notice" : "fault" },
    own,
    row ? text.replace(/^.*?, row \d+[,:] /, "") : text,
  );
}

export function showFaults(faults, questions = []) {
  for (const place of document.querySelectorAll(".faults")) place.replaceChildren();
  for (const control of document.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  for (const fault of faults) {
    const path = fault.field ?? "";
    const isQuestion =
      questions.some(({ key }) => key.startsWith(`${path}.`)) &&
      faults.filter((other) => other.field === path).length === 1;
    const place = placeFor(path);
    place.querySelector(":scope > .faults").append(faultNote(fault, place, isQuestion));
    place.querySelector(":scope > input")?.setAttribute("aria-invalid", "true");
    place.closest("details")?.setAttribute("open", "");
  }
}

export function focusFirstFault(form) {
  const note = form.querySelector(":is(.fault, .faults .notice)");
  const place = note?.closest("[data-path]");
  (place?.querySelector(".open select") ?? place?.querySelector("input"))?.focus();
  note?.scrollIntoView({ block: "center" });
}
