/* Shows what the server made of the files: their content and its questions. */
import { byId, element, field, shape, table } from "./dom.js";
import { get, set } from "./draft.js";
import { answersTo, withoutFlags, wording } from "./faults.js";

const asked = new Map(); // an answered question stays, so that the answer can be changed

export function forgetQuestions(part = "") {
  for (const key of asked.keys()) if (key.startsWith(part)) asked.delete(key);
}

export function showJobs(jobs) {
  const place = document.querySelector("#jobs .understood");
  if (!jobs) return place.replaceChildren();
  const shown = jobs.rows.length < jobs.count ? `; these are the first ${jobs.rows.length}` : "";
  const region = { class: "scrolls", tabindex: 0, role: "region", "aria-label": "The jobs as they were read" };
  place.replaceChildren(
    element("p", {}, `✓ ${jobs.count.toLocaleString("en")} job${jobs.count === 1 ? "" : "s"} read${shown}`),
    ...jobs.remarks.map((remark) => element("p", { class: "kept" }, remark)),
    element("div", region, table(jobs.columns, jobs.rows)),
  );
}

function curve(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const steps = values.map((value, at) =>
    value === null
      ? ""
      : `${(values[at - 1] ?? null) === null ? "M" : "L"}${at} ${94 - (88 * (value - low)) / (high - low || 1)}h1`,
  );
  const attributes = { viewBox: `0 0 ${values.length} 100`, preserveAspectRatio: "none", role: "img" };
  return shape("svg", { ...attributes, "aria-label": "The prices over time" }, shape("path", { d: steps.join("") }));
}

export function showPrices(prices) {
  document
    .querySelector("#prices .understood")
    .replaceChildren(
      ...(prices
        ? [
            element("p", {}, "✓ Prices read"),
            element(
              "dl",
              {},
              ...Object.entries(prices.facts).flatMap(([label, text]) => [
                element("dt", {}, label),
                element("dd", {}, text),
              ]),
            ),
            prices.curve.length ? curve(prices.curve) : "",
          ]
        : []),
    );
}

export function showWarnings(warnings) {
  byId("warnings").hidden = !warnings.length;
  document
    .querySelector("#warnings ul")
    .replaceChildren(...warnings.map((warning) => element("li", {}, withoutFlags(warning))));
}

export function showQuestions(questions, answered) {
  const focused = document.activeElement?.dataset.answers;
  for (const { key, choices } of questions) if (key !== "timezone" || !get(key)) asked.set(key, choices);
  for (const place of document.querySelectorAll(".questions")) place.replaceChildren();
  for (const [key, choices] of asked) {
    const part = key.split(".")[0];
    if (key.startsWith("prices.forecast.") && !get("prices.forecast")) continue; // it was removed
    const isOpen = questions.some((question) => question.key === key);
    const options = answersTo(key, choices);
    const select = element(
      "select",
      { "data-answers": key },
      element("option", { value: "" }, "Choose…"),
      ...options.map(([value, text]) => element("option", { value, selected: value === get(key) }, text)),
    );
    select.onchange = () => {
      set(key, select.value || undefined);
      answered();
    };
    const question = field(wording(key), select);
    question.classList.toggle("open", isOpen);
    document.querySelector(`#${["jobs", "prices"].includes(part) ? part : "period"} .questions`).append(question);
    if (key === focused) select.focus();
  }
}
