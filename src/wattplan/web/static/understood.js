/* Shows what the server made of the files: their content, its questions, and each fault beside its field or row. */
import { byId, element, field } from "./dom.js";
import { get, set } from "./draft.js";

export const ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone").filter((zone) => zone !== "UTC")];
const WORDING = {
  select: "Which zone or column?",
  unit: "Which unit are the prices in?",
  timezone: "Which time zone are the times in?",
  date_order: "Does the day or the month come first?",
  sheet: "Which sheet holds the orders?",
  duration_unit: "Which unit are the durations in?",
  repeats: "What do several rows of one job mean?",
};
const MISSING = { jobs: "Add an order list.", prices: "Add a price file." };
const asked = new Map(); // an answered question stays, so that the answer can be changed

export function forgetQuestions(part = "") {
  for (const key of asked.keys()) if (key.startsWith(part)) asked.delete(key);
}

export function showJobs(jobs) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const shown = jobs && jobs.rows.length < jobs.count ? `; these are the first ${jobs.rows.length}` : "";
  document.querySelector("#jobs .understood").replaceChildren(...(jobs ? [
    element("p", {}, `✓ ${jobs.count.toLocaleString("en")} job${jobs.count === 1 ? "" : "s"} read${shown}`),
    ...jobs.remarks.map((remark) => element("p", { class: "kept" }, remark)),
    element("div", { class: "scrolls", tabindex: 0, role: "region", "aria-label": "The jobs as they were read" },
      element("table", {}, element("thead", {}, row("th", jobs.columns)), element("tbody", {}, ...jobs.rows.map((cells) => row("td", cells))))),
  ] : []));
}

function curve(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const steps = values.map((value, at) => (value === null ? ""
    : `${(values[at - 1] ?? null) === null ? "M" : "L"}${at} ${94 - (88 * (value - low)) / (high - low || 1)}h1`));
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  const attributes = { viewBox: `0 0 ${values.length} 100`, preserveAspectRatio: "none", role: "img", "aria-label": "The prices over time" };
  for (const [name, value] of Object.entries(attributes)) svg.setAttribute(name, value);
  path.setAttribute("d", steps.join(""));
  svg.append(path);
  return svg;
}

export function showPrices(prices) {
  document.querySelector("#prices .understood").replaceChildren(...(prices ? [
    element("p", {}, "✓ Prices read"),
    element("dl", {}, ...Object.entries(prices.facts).flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)])),
    prices.curve.length ? curve(prices.curve) : "",
  ] : []));
}

export function showWarnings(warnings) {
  byId("warnings").hidden = !warnings.length;
  document.querySelector("#warnings ul").replaceChildren(...warnings.map((warning) => element("li", {}, withoutFlags(warning))));
}

export function showQuestions(questions, answered) {
  const focused = document.activeElement?.dataset.answers;
  for (const { key, choices } of questions) if (key !== "timezone" || !get(key)) asked.set(key, choices);
  for (const place of document.querySelectorAll(".questions")) place.replaceChildren();
  for (const [key, choices] of asked) {
    const [part, last] = [key.split(".")[0], key.split(".").pop()];
    const isOpen = questions.some((question) => question.key === key);
    const options = [...new Set([...choices, ...(last === "timezone" ? ZONES : [])])];
    const select = element("select", { "data-answers": key }, element("option", { value: "" }, "Choose…"),
      ...options.map((choice) => element("option", { value: choice, selected: choice === get(key) }, choice)));
    select.onchange = () => { set(key, select.value || undefined); answered(); };
    const question = field(key.includes(".columns.") ? `Which column holds the ${last}?` : WORDING[last] ?? key, select);
    question.classList.toggle("open", isOpen);
    document.querySelector(`#${part in MISSING ? part : "period"} .questions`).append(question);
    if (key === focused) select.focus();
  }
}

/* The page has its own way to answer what the command line answers with a flag. */
const withoutFlags = (message) => message.replace(/; [^;]* --[a-z].*$/s, "");

export const isBlank = ({ message }) => /is missing; add this key|: "" is not a time/.test(message);

function placeFor(path) {
  const steps = path.split(".");
  for (; ; steps.pop()) {
    const found = document.querySelector(`[data-path="${CSS.escape(steps.join("."))}"]`);
    if (found) return found;
  }
}

function faultNote({ message, field: path, row, cells = [] }, place, isQuestion) {
  let text = withoutFlags(message).replace(/^problem[,:] /, "");
  if (place.matches(".field") && place.dataset.path === path) text = text.replace(/^(?:"[^"]*"|[^:"])*: /, "");
  if (isBlank({ message })) text = MISSING[path] ?? "Fill this in.";
  const own = row && element("div", { class: "cells" }, element("strong", {}, `Row ${row}`), ...cells.filter(Boolean).map((cell) => element("span", {}, cell)));
  return element("div", { class: isQuestion ? "notice" : "fault" }, own, row ? text.replace(/^.*?, row \d+[,:] /, "") : text);
}

export function showFaults(faults, questions = []) {
  for (const place of document.querySelectorAll(".faults")) place.replaceChildren();
  for (const control of document.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
  for (const fault of faults) {
    const path = fault.field ?? "";
    const isQuestion = questions.some(({ key }) => key.startsWith(`${path}.`)) && faults.filter((other) => other.field === path).length === 1;
    const place = placeFor(path);
    place.querySelector(":scope > .faults").append(faultNote(fault, place, isQuestion));
    place.querySelector(":scope > input")?.setAttribute("aria-invalid", "true");
    place.closest("details")?.setAttribute("open", "");
  }
}

export function focusFirstFault() {
  const note = document.querySelector("#form :is(.fault, .faults .notice)");
  const place = note?.closest("[data-path]");
  (place?.querySelector(".open select") ?? place?.querySelector("input"))?.focus();
  note?.scrollIntoView({ block: "center" });
}
