/* Shows the part of the board that the address names, and keeps it in step with the workspace. */
import { byId, element, keepDroppedFiles, onFiles } from "../dom.js";
import { ZONES } from "../faults.js";
import { Chart } from "./chart/chart.js";
import { Mover } from "./chart/moving.js";
import { showPanel } from "./chart/panel.js";
import { breakdown, dropIn, levels, rushOrder, setClock } from "./day.js";
import { counted } from "./format.js";
import { newsCard, newsInBrief, showOrders } from "./orders.js";
import { showComparison, showPlans } from "./plans.js";
import { showSetup } from "./setup/setup.js";
import { act, board, complain, refresh, tell } from "./store.js";
import { showNotices, showSummary } from "./summary.js";
import { listen, showSearch, stop, watch } from "./watch.js";

const VIEWS = { board: showBoard, orders: showOrders, plans: showPlans, compare: showComparison, setup: showSetup };
const chart = new Chart(byId("chart"));
const mover = new Mover(chart, () => showPanel(mover));
let shown = null; // what the view on show was made from

function showBoard() {
  const { plan, state } = board;
  const hadFocus = chart.scroller.contains(document.activeElement);
  showNotices();
  showSummary();
  if (state.orders.news.length) byId("lists").prepend(newsCard(state.orders.news));
  byId("chart").hidden = !plan;
  byId("panel").hidden = true;
  if (!plan) return;
  if (plan !== chart.plan) Object.assign(mover, { trial: null, drag: null });
  chart.show(plan, { now: state.now, pins: state.pins, changes: plan.id === state.accepted ? [] : plan.changes });
  mover.update();
  if (hadFocus) mover.focus();
}

function showDrop(id, title, detail) {
  byId(id).querySelector("strong").textContent = title;
  byId(id).querySelector("span").textContent = detail;
}

function showDay() {
  const { state, clock } = board;
  const { orders, prices } = state;
  const listed = [counted(orders.count, "order"), newsInBrief(orders.news)].filter(Boolean).join(": ");
  showDrop(
    "orders-drop",
    orders.count ? listed : "Orders",
    orders.file ? `${orders.file} · drop in the next export` : "Drop in the order list, or choose it",
  );
  const own = prices.is_given ? "Prices as in the set-up" : "Prices";
  const priced = prices.until ? `Prices until ${clock.moment(prices.until)}` : own;
  showDrop("prices-drop", priced, "Drop in price files, or choose them");
  byId("download").hidden = !prices.can_download;
  byId("levels").hidden = !state.stores.length;
  byId("plan").textContent = state.plan ? "Plan again" : "Plan";
  byId("plan").classList.toggle("primary", !state.draft || Boolean(state.stale));
  byId("now").textContent = `${state.is_clock_set ? "As of " : ""}${clock.moment(state.now)}`;
  byId("now").hidden = false;
  byId("now").classList.toggle("set", state.is_clock_set);
  Object.assign(byId("undo"), { disabled: !state.undo, title: state.undo ? `Undo: ${state.undo}` : "" });
}

/* A plant with no machine has nothing to show but its set-up, and plans that were sent to the API. */
function viewFor(wanted) {
  if (!board.state.machines.length) return ["plans", "compare"].includes(wanted) ? wanted : "setup";
  return Object.hasOwn(VIEWS, wanted) ? wanted : "board";
}

function show() {
  const [wanted, ...ids] = location.hash.slice(1).split("/");
  const name = viewFor(wanted);
  const key = [name, ...ids, ["orders", "plans"].includes(name) && board.state.revision].join("/");
  for (const each of Object.keys(VIEWS)) byId(`${each}-view`).hidden = each !== name;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  byId("day").hidden = !["board", "orders"].includes(name);
  if (name !== "compare") byId("compare-view").replaceChildren();
  showDay();
  // A form that is being filled in, or a comparison, is left as it is.
  if (key !== shown || name === "board") Promise.resolve(VIEWS[name](ids)).catch(complain);
  shown = key;
  showSearch(board.state.search);
}

async function undo() {
  const { undo: what } = board.state;
  shown = null;
  if (await act({ kind: "undo" })) tell([`undone: ${what}`], "notice");
}

function onKey({ key, ctrlKey, metaKey, target }) {
  if (key === "z" && (ctrlKey || metaKey) && !target.closest("input, textarea, dialog")) byId("undo").click();
}

async function download() {
  byId("download").disabled = true;
  await act({ kind: "download" });
  byId("download").disabled = false;
}

board.show = show;
watch.isBusy = () => Boolean(mover.drag || mover.trial);
const plan = () => act({ kind: "plan" });
const clicks = { plan, stop, undo, download, levels, breakdown, rush: rushOrder, now: setClock };
for (const [id, onclick] of Object.entries(clicks)) byId(id).onclick = onclick;
for (const kind of ["orders", "prices"]) {
  onFiles(byId(`${kind}-file`), byId(`${kind}-drop`), (files) => dropIn(kind, files));
}
keepDroppedFiles();
byId("zones").append(...ZONES.map((zone) => element("option", { value: zone })));
addEventListener("hashchange", show);
addEventListener("keydown", onKey);
addEventListener("beforeprint", () => chart.draw(true));
addEventListener("afterprint", () => chart.draw());
refresh().catch(complain);
listen();
