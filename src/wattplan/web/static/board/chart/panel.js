/* The chosen job: what it is, what a move would cost, and what can be done with it. */
import { button, byId, element } from "../../dom.js";
import { report } from "../day.js";
import { actionDialog } from "../dialog.js";
import { difference, figure, money, sentence } from "../format.js";
import { act, board } from "../store.js";
import { canMove } from "./moving.js";

function facts(job, clock) {
  const time = (value) => value !== null && clock.moment(value);
  const own = {
    Cost: `${money(job.cost, board.plan.currency)} for ${figure(job.energy)} kWh${job.is_firm ? "" : ", on estimated prices"}`,
    "Earliest start": job.release > board.state.now + board.plan.slot && time(job.release),
    Deadline: time(job.deadline),
    Due: time(job.due),
  };
  const pairs = [...Object.entries(job.details), ...Object.entries(own).filter(([, text]) => text)];
  return element(
    "dl",
    {},
    ...pairs.map(([label, text]) => element("div", {}, element("dt", {}, label), element("dd", {}, text))),
  );
}

function verdict({ trial, job, chart }) {
  const where = `${chart.clock.range(trial.start, trial.start + job.end - job.start)} on ${trial.machine}`;
  const { faults = [], change } = trial.answer ?? {};
  if (faults.length)
    return element("p", { class: "verdict bad" }, element("strong", {}, `${where}: `), sentence(faults[0]));
  const said = trial.answer ? difference(change, board.plan.currency) : "…";
  return element("p", { class: "verdict" }, `${where}: `, element("strong", {}, said));
}

function moveDialog({ job, chart }) {
  const start = { label: "Start", kind: "time", value: chart.clock.typed(job.start), required: true };
  actionDialog({
    title: `Move ${job.name}`,
    fields: { start, machine: { label: "Machine", choices: job.machines, value: job.machine } },
    label: "Move",
    action: (place) => ({ kind: "move", name: job.name, ...place }),
    others: {
      "Pin it there and plan the rest": (place) => ({ kind: "pin", name: job.name, ...place, then_plan: true }),
    },
  });
}

function tools(mover) {
  const { job, trial, drag } = mover;
  const around = (label) => button(label, () => mover.planAround());
  if (drag && trial) return [];
  if (trial) {
    const isKept = trial.answer?.faults.length === 0;
    const canPin = trial.answer && !trial.answer.isRefusal;
    return [
      isKept && button("Move it there", () => mover.drop()),
      canPin && around("Pin it there and plan the rest"),
      button("Put it back", () => mover.choose(job)),
    ];
  }
  const isPinned = board.state.pins.includes(job.name);
  const moves = [
    button("Move…", () => moveDialog(mover)),
    button(isPinned ? "Unpin" : "Pin", () => mover.togglePin()),
    around("Pin and plan the rest"),
  ];
  const reports = ["Begun", "Done", "Late"].map((what) => button(`${what}…`, () => report(job, what.toLowerCase())));
  const mayForget = board.state.reported.includes(job.name);
  return [
    ...(canMove(job) ? moves : []),
    ...(board.state.accepted ? reports : []),
    mayForget && button("Forget the report", () => act({ kind: "report", name: job.name, what: "nothing" })),
    button("Close", () => mover.choose(null)),
  ];
}

export function showPanel(mover) {
  const { job, trial, chart } = mover;
  byId("panel").hidden = !job;
  if (!job) return;
  const title = element(
    "h2",
    {},
    job.name,
    element("small", {}, `${chart.clock.range(job.start, job.end)} on ${job.machine}`),
  );
  const heading = element("div", { class: "heading" }, title, element("div", { class: "tools" }, ...tools(mover)));
  byId("panel").replaceChildren(
    heading,
    element("div", { role: "status" }, trial ? verdict(mover) : facts(job, chart.clock)),
  );
}
