/* Keeps up with what happens on the server: a search, another tab, the command line, and the clock. */
import { byId } from "../dom.js";
import { ask } from "../draft.js";
import { money } from "./format.js";
import { board, complain, refresh, tell } from "./store.js";

const [EAGER, CALM] = [250, 3000]; // milliseconds between two looks
export const watch = { isBusy: () => false };
let running = null; // the id of the search
let timer;

function showProgress({ progress: { seconds, cost, lower_bound: bound }, time_limit: limit }) {
  const found = [cost !== null && `best so far ${money(cost)}`, bound !== null && `none below ${money(bound)}`];
  const hint = cost === null && seconds > 5 && "the very first search also compiles the solver";
  const said = [`Searching: ${Math.floor(seconds)} of ${limit} s`, ...found, hint];
  byId("search").querySelector("p").textContent = said.filter(Boolean).join(" · ");
  byId("search").querySelector("progress").value = seconds / limit;
}

/* Only the tab that asked for a search is taken to its end. */
function showEnd({ id, error, plans }) {
  if (board.asked?.id !== id || board.asked.hasEnded) return;
  board.asked.hasEnded = true;
  if (error) tell([error], "fault");
  else location.hash = board.asked.whatIf ? ["compare", ...plans].join("/") : "board";
}

export function showSearch(search) {
  const id = search?.state === "running" ? search.id : null;
  byId("search").hidden = !id;
  byId("plan").disabled = Boolean(id);
  if (id) showProgress(search);
  else if (search) showEnd(search);
  if (id && id !== running) listen(EAGER / 2);
  running = id;
}

export const stop = () => ask(`api/v1/plans/${running}/stop`, {}).catch(complain);

async function look() {
  const { revision, now, search } = await ask("board/pulse");
  const hasEnded = running && search?.state !== "running";
  const isOld = revision !== board.state?.revision || now !== board.state.now;
  if (hasEnded || (isOld && !watch.isBusy())) await refresh();
  else if (search?.state === "running") showSearch(search);
}

export function listen(milliseconds = CALM) {
  clearTimeout(timer);
  timer = setTimeout(async () => {
    const isOffline = await look().then(
      () => false,
      () => true,
    );
    document.body.classList.toggle("offline", isOffline);
    listen(running ? EAGER : CALM);
  }, milliseconds);
}
