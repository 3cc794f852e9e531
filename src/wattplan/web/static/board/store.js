/* The workspace as this tab last saw it. A change names that revision, so it cannot overwrite one made elsewhere. */
import { button, byId, element } from "../dom.js";
import { ask } from "../draft.js";
import { withoutFlags } from "../faults.js";
import { clockOf, sentence } from "./format.js";

/* `asked` is the last search that this tab has started, with the action that did. */
export const board = { state: null, plan: null, clock: null, asked: null, show() {} };
const plans = new Map(); // a plan never changes
let queue = Promise.resolve();

export async function planOf(id) {
  const plan = plans.get(id) ?? (await ask(`board/plans/${encodeURIComponent(id)}`));
  if (plans.size > 20) plans.clear();
  plans.set(id, plan);
  return plan;
}

async function load(state) {
  const plan = state.plan && (await planOf(state.plan));
  Object.assign(board, { state, plan, clock: clockOf(state.offsets) });
  board.show();
}

/* One exchange at a time, so that an older answer never replaces a newer one. */
function inTurn(exchange) {
  const done = queue.then(exchange);
  queue = done.catch(() => {});
  return done;
}

export const refresh = () => inTurn(async () => load(await ask("board/state")));

/* `seen` is the revision that the user had before them, if it is an older one. Resolves to the warnings. */
export function send(action, { whatIf = false, seen = board.state.revision } = {}) {
  return inTurn(async () => {
    try {
      const { state, warnings } = await ask("board/actions", { revision: seen, what_if: whatIf, action });
      if (whatIf || action.then_plan || action.kind === "plan") board.asked = { id: state.search.id, action, whatIf };
      tell(warnings, "notice");
      await load(state);
      return warnings;
    } catch (error) {
      if (error.status === 409) await load(await ask("board/state"));
      throw error;
    }
  });
}

/* The same, for a button that has no place of its own for a refusal. Resolves to whether it was done. */
export const act = (action, options) => send(action, options).then(() => true, complain);

export function tell(messages, kind, ...tools) {
  const lines = messages.map((message) => element("p", {}, sentence(withoutFlags(message))));
  const box = element(
    "div",
    { class: `${kind} heading` },
    element("div", {}, ...lines, ...tools),
    button("Close", () => tell([]), { class: "quiet" }),
  );
  byId("message").replaceChildren(messages.length ? box : "");
}

export function complain(error) {
  tell([error.message], "fault");
  byId("message").scrollIntoView({ block: "nearest" });
  return false;
}
