/* What happens in a day: new files, a rush order, a breakdown, and news from the shop floor. */
import { button } from "../dom.js";
import { base64 } from "../draft.js";
import { answersTo, HOW, isDoubt, NOT_KNOWN, UNANSWERED, withoutFlags, wording } from "../faults.js";
import { actionDialog, dialog } from "./dialog.js";
import { HOUR, sentence } from "./format.js";
import { board, complain, send, tell } from "./store.js";

export async function contentsOf(files) {
  const room = board.state.megabytes * 0.75; // Base64 makes them a third larger
  if (files.reduce((sum, file) => sum + file.size, 0) > room * 1e6) {
    const names = files.map((file) => file.name).join(", ");
    throw new Error(`${names}: more than the ${room} MB that this server takes; export a smaller part`);
  }
  return Object.fromEntries(await Promise.all(files.map(async (file) => [file.name, await base64(file)])));
}

/* Puts the first question of a refusal. */
export function askAbout(title, error, use) {
  const [{ key, choices }] = error.questions;
  dialog({
    title,
    about: sentence(withoutFlags(error.message, true)),
    fields: { answer: { label: wording(key), choices: ["", ...answersTo(key, choices)], required: true } },
    label: "Go on",
    submit: ({ answer }) => use(key, answer),
  });
}

/* `stored` is the revision that the first reading made, if any. It is undone, or its stray prices would stay. */
function readAgain(files, answers, stored) {
  let seen = stored;
  dialog({
    title: HOW,
    fields: {
      stamps: { label: wording("stamps"), choices: [UNANSWERED, ...answersTo("stamps")], value: answers.stamps },
      missing: { ...NOT_KNOWN, value: answers.missing },
    },
    label: "Read it again",
    submit: async (values) => {
      if (seen) await send({ kind: "undo" }, { seen });
      seen = null;
      const given = Object.entries({ ...answers, ...values }).filter(([, value]) => value !== null);
      await offer("prices", files, Object.fromEntries(given));
    },
  });
}

/* Asks what the files leave open. The workspace keeps the answers for tomorrow's files. */
async function offer(kind, files, answers) {
  const before = board.state.revision;
  try {
    const warnings = await send({ kind, files, answers });
    const stored = board.state.revision !== before && board.state.revision;
    const again = button(HOW, () => readAgain(files, answers, stored));
    if (kind === "prices" && warnings.some(isDoubt)) tell(warnings, "notice", again);
  } catch (error) {
    if (!error.questions?.length) throw error;
    const title = kind === "orders" ? "About the order list" : "About the prices";
    askAbout(title, error, (key, answer) => offer(kind, files, { ...answers, [key]: answer }));
  }
}

export async function dropIn(kind, files) {
  if (files.length)
    await contentsOf(files)
      .then((contents) => offer(kind, contents, {}))
      .catch(complain);
}

const timeField = (label, time, more) => ({ label, kind: "time", value: time ? board.clock.typed(time) : "", ...more });

function orderFields(keys) {
  const time = (label, text) => ({
    label,
    value: text,
    placeholder: "none",
    kind: /^(\S+ \d\d:\d\d)?$/.test(text ?? "") && "time",
  });
  const fields = {
    duration: { label: "Duration", value: keys.duration, placeholder: "such as 2h30min" },
    power: { label: "Power (kW)", kind: "number", value: keys.power, placeholder: "the machine's" },
    machine: { label: "Machine", value: keys.machine, choices: [["", "Any"], ...board.state.machines] },
    family: { label: "Family", value: keys.family, placeholder: "for changeovers" },
    release: time("Earliest start", keys.release),
    deadline: time("Deadline", keys.deadline),
  };
  return Object.fromEntries(Object.entries(fields).filter(([, { value }]) => typeof value !== "object"));
}

export function rushOrder() {
  actionDialog({
    title: "Rush order",
    about: "It stays until an order list brings an order of the same name, or you cancel it.",
    fields: { name: { label: "Order", required: true }, ...orderFields({}) },
    label: "Add",
    action: ({ name, ...keys }) => ({ kind: "add", name, keys }),
    canTry: true,
  });
}

export function editOrder({ name, keys }) {
  const isEdited = ([key, value]) => String(value ?? "") !== String(keys[key] ?? "");
  actionDialog({
    title: `Order ${name}`,
    about: "A change holds until an order list changes the same value.",
    fields: orderFields(keys),
    action: (values) => ({ kind: "edit", name, keys: Object.fromEntries(Object.entries(values).filter(isEdited)) }),
    canTry: true,
    others: { "Cancel the order": () => ({ kind: "report", name, what: "cancelled" }) },
  });
}

export function levels() {
  const spec = ([name, unit]) => [
    name,
    { label: unit ? `${name} (${unit})` : name, kind: "number", placeholder: "as planned" },
  ];
  actionDialog({
    title: "Levels now",
    about: "Give those that you have measured, as an amount or a share such as 40%. Then plan again.",
    fields: Object.fromEntries(board.state.stores.map(spec)),
    action: (values) => ({
      kind: "levels",
      amounts: Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)),
    }),
  });
}

export function breakdown() {
  const { now, machines } = board.state;
  const rest = [
    ["rest", "Run the rest later"],
    ["whole", "Run it again from the start"],
  ];
  actionDialog({
    title: "Breakdown",
    fields: {
      machine: { label: "Machine", choices: machines },
      redo: { label: "A job that it breaks off", choices: rest },
      start: timeField("Down from", now, { required: true }),
      end: timeField("Back at", now + 4 * HOUR, { required: true }),
    },
    label: "Enter",
    action: (values) => ({ kind: "breakdown", ...values }),
    canTry: true,
  });
}

/* `job` is its place in the plan. The times on offer are the planned ones, where these can be true. */
export function report(job, what) {
  const { now } = board.state;
  const required = { required: true };
  const lead = what === "done" ? job.end - job.start : 0;
  const start = timeField("Began at", job.start < now ? job.start : now - lead, required);
  const place = job.machines.length > 1 && { machine: { label: "On", choices: job.machines, value: job.machine } };
  const late = { start: timeField("Not begun, and cannot before"), end: timeField("Or: running, and will end at") };
  const [said, fields] = {
    begun: ["has begun", { start, ...place }],
    done: ["is done", { start, end: timeField("Ended at", Math.min(job.end, now), required), ...place }],
    late: ["is late", late],
  }[what];
  const action = (values) => ({ kind: "report", name: job.name, what, ...values });
  actionDialog({ title: `${job.name} ${said}`, fields, action });
}

export function setClock() {
  actionDialog({
    title: "Plan as of another time",
    about: "For trying the board on past or future days. The clock stands still until you set it again.",
    fields: { time: timeField("Take it to be", board.state.now, { required: true }) },
    label: "Set",
    action: ({ time }) => ({ kind: "clock", time }),
    others: board.state.is_clock_set ? { "Use the real time": () => ({ kind: "clock", time: null }) } : {},
  });
}
