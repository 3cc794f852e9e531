/* The plant's set-up, which is a problem file without its jobs. The form has the usual keys, and the text has all. */
import { button, byId, element, field } from "../../dom.js";
import { ask, draft, namedFiles, set } from "../../draft.js";
import { focusFirstFault, showFaults } from "../../faults.js";
import { chooser, form, more } from "../../fields.js";
import { askAbout, contentsOf } from "../day.js";
import { actionDialog } from "../dialog.js";
import { board, send } from "../store.js";
import { card } from "../summary.js";
import { sections } from "./sections.js";

let stored; // what the server gave: the set-up, its text and the templates
let seen; // the revision that the form was filled from

function restart() {
  actionDialog({
    title: "Start afresh",
    about:
      "For a plant that has not followed the accepted plan, or whose machines are others now. The next plan takes every machine as off, and plans every order that is not done. The earlier plans stay listed.",
    label: "Start afresh",
    action: () => ({ kind: "restart" }),
  });
}

function asText() {
  const text = element("textarea", { rows: 18, spellcheck: "false" }, stored.text);
  const hint = "As it was last saved. Any key of a problem file may stand here, except jobs.";
  const opened = (chosen) => contentsOf(chosen).then((files) => save({ kind: "import", files }), refuse);
  return card(
    "Files",
    more(
      "text",
      "The whole set-up, as a problem file",
      field("Set-up", text, { hint }),
      button("Save this text", () => save({ kind: "setup", text: text.value, files: chosenFiles() })),
    ),
    element(
      "div",
      { class: "tools" },
      chooser("Open a problem file", opened, { multiple: true }),
      element("a", { class: "button", href: "board/backup", download: "" }, "Backup"),
      element("a", { class: "button", href: "board/export", download: "" }, "Export"),
      board.state.accepted && button("Start afresh…", restart),
    ),
    element(
      "p",
      { class: "kept" },
      "A calendar program can subscribe to the accepted plan at ",
      element("code", {}, new URL(stored.calendar, location.href).href),
    ),
  );
}

const chosenFiles = () =>
  Object.fromEntries(
    namedFiles()
      .filter((name) => draft.files.has(name))
      .map((name) => [name, draft.files.get(name)]),
  );

function refuse(error) {
  showFaults(error.faults?.length ? error.faults : [error]);
  focusFirstFault(byId("setup-view"));
}

/* Only the form can take the answer to a question. */
async function save(change, whatIf = false) {
  try {
    await send(change, { whatIf, seen });
    if (!whatIf) location.hash = "board";
  } catch (error) {
    refuse(error);
    if (change.keys && error.questions?.[0]?.key.includes("."))
      askAbout("About the file", error, (key, answer) => {
        set(key, answer);
        redraw();
        return saveForm(whatIf);
      });
  }
  seen = board.state.revision;
}

function saveForm(whatIf) {
  const { planning = {}, ...keys } = draft.problem;
  return save({ kind: "setup", keys, options: planning, files: chosenFiles() }, whatIf);
}

function redraw() {
  const isNew = !board.state.machines.length;
  const buttons = [
    button("Save", () => saveForm(false), { class: "primary", id: "save" }),
    board.state.plan && button("Try as a what-if", () => saveForm(true)),
  ];
  byId("setup-view").replaceChildren(
    element("h1", {}, isNew ? "Set up your plant" : "Set-up"),
    ...sections(stored.templates),
    asText(),
    element(
      "div",
      { id: "bar", class: "card", "data-path": "" },
      element("div", { class: "faults", role: "alert" }),
      element("div", { class: "tools" }, ...buttons),
    ),
  );
}

export async function showSetup() {
  byId("setup-view").replaceChildren();
  stored = await ask("board/setup");
  seen = stored.revision;
  draft.files.clear();
  draft.problem = {
    timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    ...stored.keys,
    planning: stored.options,
  };
  form.redraw = redraw;
  redraw();
}
