/* Fields that are bound to the keys of a problem. Keys that have no field are kept as they are. */
import { button, element, field, onFiles } from "./dom.js";
import { base64, draft, get, set } from "./draft.js";
import { answersTo, HOW, NOT_KNOWN, UNANSWERED, wording } from "./faults.js";

/* The page that holds the fields says what is to happen after an edit, and how they are built anew. */
export const form = { changed() {}, redraw() {} };
const opened = new Set();

/* "1,200" could be either of two numbers, so it goes on as text for the server to judge. */
export const numberOrText = (text) => (/^-?\d+(\.\d+|,\d\d?)?$/.test(text) ? Number(text.replace(",", ".")) : text);

/* Amounts by name, as in "silo 1: 92; clinker: 88 t/h". What is not of that form goes on for the server to refuse. */
export function amountsOf(text) {
  const pairs = text
    .split(";")
    .filter((part) => part.trim())
    .map((part) => part.match(/^\s*(.+?)\s*:\s*([^:]+?)\s*$/));
  return pairs.every(Boolean)
    ? Object.fromEntries(pairs.map(([, name, amount]) => [name, numberOrText(amount)]))
    : text;
}

const KINDS = {
  number: { inputmode: "decimal", read: numberOrText },
  quantity: { read: numberOrText }, // which may have a unit
  amounts: { read: amountsOf },
  text: {},
  duration: {},
  time: { type: "datetime-local", read: (text) => text.replace("T", " ") },
  words: { read: (text) => text.split(/[,;\s]+/).filter(Boolean) },
  zone: { list: "zones" },
};

/* A value as it would be typed, or null if no field can hold it. */
export function typedForm(value, kind) {
  if (Number.isInteger(value) && ["duration", "time"].includes(kind)) return `${value} slot${value === 1 ? "" : "s"}`;
  if (typeof value !== "object") return String(value ?? "");
  if (Array.isArray(value)) return ["words", "text"].includes(kind) ? value.join(", ") : null;
  if (kind === "amounts")
    return Object.entries(value)
      .map((pair) => pair.join(": "))
      .join("; ");
  const { value: figure, unit, ...others } = value; // a series that is one figure
  return Object.keys(others).length ? null : [figure, unit].join(" ").trim();
}

/* Where there are several start-ups, the plain fields are those of the last, which is the cold one. */
const resolved = (path) =>
  path.replace(/^(.*\.start_up)\.(?=\D)/, (all, above) =>
    Array.isArray(get(above)) ? `${above}.${get(above).length - 1}.` : all,
  );

function input(path, label, kind, placeholder, hint) {
  const period = ["start", "end"].includes(path) && draft.period;
  const isFixed = path === "slot" && Boolean(draft.period && get(path)); // another step would stretch the written values
  if (period) hint = "The file's values keep their own times. Empty: as in the file.";
  if (isFixed) hint = "The file has a value for each such step.";
  const { read = (text) => text, ...attributes } = KINDS[kind];
  let text = typedForm(period?.[path] ?? get(path), kind);
  const inSlots = / slots?$/.test(text);
  if (kind === "time" && /^(\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:00)?)?)?$/.test(text)) {
    text = text && `${text.slice(0, 10)}T${text.slice(11, 16) || "00:00"}`;
  } else delete attributes.type;
  const value = text ?? "as in the file";
  const control = element("input", {
    ...attributes,
    placeholder,
    value,
    disabled: text === null || isFixed,
    autocomplete: "off",
  });
  control.oninput = () => {
    const typed = control.value.trim();
    const slots = inSlots && typed.match(/^(-?\d+) slots?$/);
    const entered = slots ? Number(slots[1]) : typed ? read(typed) : undefined;
    if (period) period[path] = entered;
    else set(path, entered);
    form.changed();
  };
  return field(label, control, { path, hint });
}

export const fields = (prefix, specs) =>
  element("div", { class: "fields" }, ...specs.map(([key, ...rest]) => input(resolved(prefix + key), ...rest)));

/* A button that alters a list. The form is then built anew, and the focus goes to the first match of `focus`. */
export function action(label, alter, focus, attributes = {}) {
  const onclick = () => {
    alter();
    form.redraw();
    document.querySelector(focus)?.focus();
    form.changed();
  };
  return button(label, onclick, { class: "quiet", ...attributes });
}

/* A list is [key, title, one entry, fields, a new entry, entries that are shown elsewhere, lists in an entry]. */
export function list(prefix, [key, title, noun, specs, fresh, skipped = 0, inner = []]) {
  const path = prefix + key;
  const entries = Array.isArray(get(path)) ? get(path) : [];
  const adder = `[data-adds="${path}"]`;
  const remove = (at) => () => {
    entries.splice(at, 1);
    if (!entries.length) set(path, undefined);
  };
  const rows = entries.map((_, at) =>
    element(
      "div",
      { class: "entry", "data-path": `${path}.${at}` },
      fields(`${path}.${at}.`, specs),
      ...inner.map((spec) => list(`${path}.${at}.`, spec)),
      element("div", { class: "faults" }),
      action(`Remove this ${noun}`, remove(at), adder),
    ),
  );
  const add = () => set(`${path}.${entries.length}`, structuredClone(fresh));
  return element(
    "fieldset",
    { class: "list" },
    element("legend", {}, title),
    ...rows.slice(skipped),
    action(`+ Add a ${noun}`, add, `[data-path="${path}.${entries.length}"] input`, { "data-adds": path }),
  );
}

export function more(name, title, ...children) {
  const ontoggle = ({ target }) => (target.open ? opened.add(name) : opened.delete(name));
  return element("details", { open: opened.has(name), ontoggle }, element("summary", {}, title), ...children);
}

export function kept(table, shown) {
  const others = Object.keys(table ?? {}).filter((key) => !shown.some((path) => path.split(".")[0] === key));
  return others.length ? element("p", { class: "kept" }, `Also used, as the file has it: ${others.join(", ")}`) : "";
}

/* A key that is true or false. Left alone, it is as the server has it by default. */
export function tick(path, label, usual = false) {
  const control = element("input", { type: "checkbox", checked: get(path) ?? usual });
  control.onchange = () => {
    set(path, control.checked === usual ? undefined : control.checked);
    form.changed();
  };
  return element("label", { class: "tick" }, control, ` ${label}`);
}

export function chooser(label, use, attributes = {}) {
  const input = element("input", { type: "file", ...attributes });
  onFiles(input, null, (files) => files.length && use(files));
  return element("label", { class: "button" }, input, label);
}

function choice(path, label) {
  const option = ([value, text]) => element("option", { value, selected: value === get(path) }, text);
  const select = element("select", {}, ...[UNANSWERED, ...answersTo(path)].map(option));
  select.onchange = () => {
    set(path, select.value || undefined);
    form.changed();
  };
  return field(label, select, { path });
}

export const ON_READING = ["stamps", "missing", "meter"];

/* The answers to what a series' file can leave in doubt. */
export function howToRead(path, title = HOW) {
  const { label, placeholder, hint } = NOT_KNOWN;
  const controls = [
    choice(`${path}.stamps`, wording("stamps")),
    input(`${path}.missing`, label, "quantity", placeholder, hint),
    /\.(load|generation|power_limit|demand)$/.test(path) && choice(`${path}.meter`, wording("meter")),
  ];
  return more(`${path}.how`, title, element("div", { class: "fields" }, ...controls));
}

/* For a series that may come from a file. */
export function fileOf(path, label) {
  const name = get(`${path}.file`);
  const faults = element("div", { class: "faults" });
  async function take([file]) {
    try {
      draft.files.set(file.name, await base64(file));
    } catch (error) {
      return faults.replaceChildren(element("p", { class: "fault" }, error.message));
    }
    set(path, { file: file.name });
    form.redraw();
    form.changed();
  }
  const remove = name && action(`Remove ${name}`, () => set(path, undefined), `[data-path="${path}"] input`);
  const tools = element("div", { class: "tools file" }, chooser(label, take), remove);
  return element("div", { "data-path": path }, tools, faults, name && howToRead(path));
}
