/* What stands above and below the chart: what needs attention, the plan's figures, and what has changed. */
import { button, byId, element, table } from "../dom.js";
import { withoutFlags } from "../faults.js";
import { clockOf, counted, money, sentence } from "./format.js";
import { act, board } from "./store.js";

const FILES = {
  "plan.xlsx": "Excel",
  "plan.csv": "CSV",
  "plan.pdf": "PDF",
  "plan.ics": "Calendar",
  "plan.html": "Report",
  "plan.json": "JSON",
  "problem.toml": "Problem file",
};
const MOST_ROWS = 200;

export const card = (title, ...content) => element("div", { class: "card" }, element("h2", {}, title), ...content);
export const scrolling = (columns, rows) => element("div", { class: "scrolls", tabindex: 0 }, table(columns, rows));
const notice = (text, ...buttons) => element("div", { class: "notice heading" }, element("p", {}, text), ...buttons);

export function facts(list) {
  const fact = ({ label, text, unit, note }) =>
    element(
      "div",
      {},
      element("dt", {}, label),
      element("dd", {}, element("strong", {}, text), unit && ` ${unit}`, note && element("small", {}, note)),
    );
  return element("dl", { class: "facts" }, ...list.map(fact));
}

export function downloads({ id, files }) {
  const link = ([name, label]) => element("a", { href: `api/v1/plans/${id}/${name}`, download: name }, label);
  return element(
    "p",
    { class: "downloads" },
    ...Object.entries(FILES)
      .filter(([name]) => files.includes(name))
      .map(link),
  );
}

export function changeTable(changes, clock, [before, after] = ["Was", "Is"], skipped = []) {
  const place = (job) => (job ? `${clock.range(job.start, job.end)} on ${job.machine}` : "–");
  const absent = (name) => (skipped.some((job) => job.name === name) ? "left out" : "gone");
  const what = ({ name, from, to, forced }) =>
    to ? (from ? (forced ? "had to move" : "moved") : "new") : absent(name);
  const rows = changes
    .slice(0, MOST_ROWS)
    .map((change) => [change.name, what(change), place(change.from), place(change.to)]);
  const rest =
    changes.length > MOST_ROWS &&
    element("p", { class: "kept" }, `And ${counted(changes.length - MOST_ROWS, "other")}.`);
  return element("div", {}, scrolling(["Job", "Change", before, after], rows), rest);
}

export function showNotices() {
  const { state, plan, clock } = board;
  const { other_time: time } = state.prices;
  const repaired = (at) => button("It runs again", () => act({ kind: "repair", at }));
  const notices = [
    time &&
      notice(
        "The prices are not for today.",
        button(`Plan as of ${time}`, () => act({ kind: "clock", time })),
      ),
    plan && state.stale && notice(`${sentence(state.stale)} Plan again to bring it up to date.`),
    ...state.breakdowns.map(({ at, machine, start, end }) =>
      notice(`${machine} is down: ${clock.range(start, end)}.`, repaired(at)),
    ),
  ];
  byId("notices").replaceChildren(...notices.filter(Boolean));
}

function decision({ plan, state }) {
  if (plan.id === state.accepted) return [element("a", { class: "button", href: "dispatch" }, "Dispatch list")];
  return [
    plan.cost !== null && button("Accept", () => act({ kind: "accept" }), { class: "primary" }),
    button("Discard", () => act({ kind: "discard" })),
    plan.cost !== null &&
      state.accepted &&
      element("a", { class: "button", href: `#compare/${state.accepted}/${plan.id}` }, "Compare"),
  ];
}

export function showSummary() {
  const { plan, state } = board;
  if (!plan) {
    const steps = "Drop in the order list and the prices, then press Plan. Nothing is lost when you close this page.";
    byId("lists").replaceChildren();
    return byId("summary").replaceChildren(card("No plan yet", element("p", { class: "muted" }, steps)));
  }
  const isAccepted = plan.id === state.accepted;
  const { headline, detail, tone } = plan.standing;
  const title = element(
    "h2",
    {},
    element("span", { class: `tag ${isAccepted ? "good" : "fair"}` }, isAccepted ? "Accepted" : "Draft"),
    plan.title,
  );
  const standing = element("p", { class: "standing" }, element("strong", { class: tone }, `${headline}. `), detail);
  const heading = element(
    "div",
    { class: "heading" },
    element("div", {}, title, standing),
    element("div", { class: "tools" }, ...decision(board)),
  );
  byId("summary").replaceChildren(element("div", { class: "card" }, heading, facts(plan.facts)));
  showLists(plan, isAccepted);
}

function showLists(plan, isAccepted) {
  const remarks = [...plan.notes, ...plan.warnings].map((text) => element("li", {}, sentence(withoutFlags(text))));
  const skipped = plan.skipped.map(({ name, cost }) => [name, money(cost, plan.currency)]);
  const cards = [
    !isAccepted &&
      plan.changes.length > 0 &&
      card("Against the accepted plan", changeTable(plan.changes, clockOf(plan.offsets), undefined, plan.skipped)),
    skipped.length > 0 && card("Left out", scrolling(["Job", "Cost of leaving it out"], skipped)),
    plan.more_facts.length > 0 && card("More figures", facts(plan.more_facts)),
    remarks.length > 0 && card("Remarks", element("ul", {}, ...remarks)),
    downloads(plan),
  ];
  byId("lists").replaceChildren(...cards.filter(Boolean));
}
