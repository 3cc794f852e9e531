/* The orders as the workspace has them, and what is new, changed or gone among them. */
import { button, byId, element, field } from "../dom.js";
import { ask } from "../draft.js";
import { editOrder, report } from "./day.js";
import { counted } from "./format.js";
import { act, board } from "./store.js";
import { card, scrolling } from "./summary.js";

const MOST_ROWS = 500;
let wanted = "";

export function newsInBrief(news) {
  const counts = ["new", "changed", "gone"].map((what) => [news.filter((each) => each.what === what).length, what]);
  return counts
    .filter(([count]) => count)
    .map((pair) => pair.join(" "))
    .join(", ");
}

export function newsCard(news) {
  const rows = news.slice(0, MOST_ROWS).map(({ name, what, detail }) => [name, what, detail]);
  return card(`Orders: ${newsInBrief(news)}`, scrolling(["Order", "Change", "What"], rows));
}

function row(order, job) {
  const { name, cells, marks } = order;
  const quiet = (label, onclick) => button(label, onclick, { class: "quiet", "aria-label": `${label} ${name}` });
  const tools = [
    quiet("Edit", () => editOrder(order)),
    job && board.state.accepted && !order.is_reported && quiet("Done", () => report(job, "done")),
    order.is_reported && quiet("Forget the report", () => act({ kind: "report", name, what: "nothing" })),
    marks.includes("pinned") && quiet("Unpin", () => act({ kind: "unpin", name })),
  ];
  const tags = marks.map((mark) => element("span", { class: "tag" }, mark));
  const links = element("div", { class: "links" }, ...tools);
  const head = element("div", {}, element("strong", {}, name), " ", ...tags, links);
  return [head, job ? `${board.clock.moment(job.start)} on ${job.machine}` : "", ...cells];
}

export async function showOrders() {
  const { columns, orders } = await ask("board/orders");
  const planned = new Map(board.plan?.jobs.map((job) => [job.name, job]));
  const list = element("div");
  const fill = () => {
    const found = orders.filter(({ name, cells, marks }) =>
      [name, ...cells, ...marks].join("\n").toLowerCase().includes(wanted.toLowerCase()),
    );
    const rows = found.slice(0, MOST_ROWS).map((order) => row(order, planned.get(order.name)));
    const rest = element("p", { class: "kept" }, `These are the first ${MOST_ROWS}; search for the others.`);
    list.replaceChildren(scrolling(["Order", "Planned", ...columns], rows), found.length > MOST_ROWS ? rest : "");
  };
  const search = element("input", { type: "search", value: wanted });
  search.oninput = () => {
    wanted = search.value;
    fill();
  };
  fill();
  const { news } = board.state.orders;
  const all = card(counted(orders.length, "order"), element("div", { class: "fields" }, field("Search", search)), list);
  byId("orders-view").replaceChildren(news.length ? newsCard(news) : "", all);
}
