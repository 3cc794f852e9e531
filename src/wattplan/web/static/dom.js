export const byId = (id) => document.getElementById(id);

/* Children that are strings become text, so nothing from a file is ever read as markup. */
function filled(node, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

export const element = (tag, ...content) => filled(document.createElement(tag), ...content);

export const shape = (tag, ...content) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...content);

export const button = (label, onclick, attributes = {}) =>
  element("button", { type: "button", onclick, ...attributes }, label);

export function table(columns, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  return element("table", {}, element("thead", {}, row("th", columns)), body);
}

let ids = 0;

/* A labelled control, with a place for its faults. */
export function field(label, control, { path, hint } = {}) {
  control.id = `field-${++ids}`;
  const notes = [
    element("div", { class: "faults", id: `${control.id}-faults` }),
    hint && element("small", { id: `${control.id}-hint` }, hint),
  ];
  control.setAttribute(
    "aria-describedby",
    notes
      .filter(Boolean)
      .map((note) => note.id)
      .join(" "),
  );
  return element(
    "div",
    { class: "field", "data-path": path },
    element("label", { for: control.id }, label),
    control,
    ...notes,
  );
}

/* Hands over the files that are chosen in `input`, or dropped on `area`. */
export function onFiles(input, area, use) {
  input.onchange = () => {
    use([...input.files]);
    input.value = "";
  };
  if (!area) return;
  area.ondragover = () => area.classList.add("over");
  area.ondragleave = () => area.classList.remove("over");
  area.ondrop = ({ dataTransfer }) => {
    area.ondragleave();
    use([...dataTransfer.files]);
  };
}

/* Left to itself, the browser would open a dropped file in place of the page. */
export function keepDroppedFiles() {
  for (const kind of ["dragover", "drop"])
    addEventListener(kind, (event) => {
      if (event.dataTransfer.types.includes("Files")) event.preventDefault();
    });
}
