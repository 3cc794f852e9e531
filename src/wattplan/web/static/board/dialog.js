/* A small form over the board. It stays open, with the reason, until what it asks for is saved. */
import { button, element, field } from "../dom.js";
import { withoutFlags } from "../faults.js";
import { numberOrText } from "../fields.js";
import { sentence } from "./format.js";
import { board, send } from "./store.js";

const READERS = { number: numberOrText, time: (text) => text.replace("T", " ") };

/* A choice is a text, or a pair of a value and its text. */
export function control({ kind, choices, value = "", placeholder, required }) {
  if (!choices)
    return element("input", {
      type: kind === "time" && "datetime-local",
      value,
      placeholder,
      required,
      autocomplete: "off",
    });
  const pairs = choices.map((choice) => (Array.isArray(choice) ? choice : [choice, choice]));
  return element(
    "select",
    { required },
    ...pairs.map(([each, text]) => element("option", { value: each, selected: each === value }, text)),
  );
}

function entered({ kind, choices }, { value }) {
  const text = choices ? value : value.trim();
  return text ? (READERS[kind]?.(text) ?? text) : null;
}

/* `fields` has a description for each key. `submit` gets their values, with null for an empty one. */
export function dialog({ title, about, fields = {}, label = "Save", submit, others = {} }) {
  const controls = Object.entries(fields).map(([key, spec]) => [key, spec, control(spec)]);
  const faults = element("div", { class: "faults", role: "alert" });
  let isBusy = false;
  const run = (use) => async (event) => {
    event.preventDefault();
    if (isBusy || !form.reportValidity()) return;
    isBusy = true;
    try {
      await use(Object.fromEntries(controls.map(([key, spec, input]) => [key, entered(spec, input)])));
      box.close();
    } catch (error) {
      faults.replaceChildren(element("p", { class: "fault" }, sentence(withoutFlags(error.message))));
    }
    isBusy = false;
  };
  const buttons = [
    element("button", { class: "primary" }, label),
    ...Object.entries(others).map(([text, use]) => button(text, run(use))),
    button("Close", () => box.close()),
  ];
  const form = element(
    "form",
    { onsubmit: run(submit) },
    element("h2", {}, title),
    about && element("p", { class: "muted" }, about),
    element("div", { class: "fields" }, ...controls.map(([, spec, input]) => field(spec.label, input, spec))),
    faults,
    element("div", { class: "tools" }, ...buttons),
  );
  const box = element("dialog", { "aria-label": title, onclose: () => box.remove() }, form);
  document.body.append(box);
  box.showModal();
}

/* A dialog whose values make one action. It holds for the workspace as it was when the dialog opened. */
export function actionDialog({ action, canTry, others = {}, ...rest }) {
  let seen = board.state.revision;
  const sending = (make, whatIf) => (values) =>
    send(make(values), { whatIf, seen }).finally(() => {
      seen = board.state.revision;
    });
  const more = Object.entries(others).map(([text, make]) => [text, sending(make)]);
  if (canTry) more.unshift(["Try as a what-if", sending(action, true)]);
  dialog({ ...rest, submit: sending(action), others: Object.fromEntries(more) });
}
