export const byId = (id) => document.getElementById(id);

/* Children that are strings become text, so nothing from a file is ever read as markup. */
export function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

let ids = 0;

/* A labelled control, with a place for its faults. */
export function field(label, control, { path, hint } = {}) {
  control.id = `field-${++ids}`;
  const notes = [element("div", { class: "faults", id: `${control.id}-faults` }), hint && element("small", { id: `${control.id}-hint` }, hint)];
  control.setAttribute("aria-describedby", notes.filter(Boolean).map((note) => note.id).join(" "));
  return element("div", { class: "field", "data-path": path }, element("label", { for: control.id }, label), control, ...notes);
}
