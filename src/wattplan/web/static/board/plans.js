/* Every plan that was made, and two of them side by side. */
import { button, byId, element } from "../dom.js";
import { ask } from "../draft.js";
import { Chart } from "./chart/chart.js";
import { differences } from "./chart/places.js";
import { clockOf, counted, difference, money } from "./format.js";
import { act, board, complain, planOf } from "./store.js";
import { card, changeTable, downloads, facts, scrolling } from "./summary.js";

let onlyAccepted = false;

export async function showPlans() {
  const chosen = new Map();
  const list = element("div");
  const rows = [];
  const compare = button(
    "Compare the two",
    () => {
      location.hash = `compare/${[...chosen]
        .sort(([one], [other]) => one - other)
        .map(([, id]) => id)
        .join("/")}`;
    },
    { disabled: true },
  );

  function row(plan) {
    const onchange = ({ target }) => {
      if (target.checked) chosen.set(plan.number, plan.id);
      else chosen.delete(plan.number);
      compare.disabled = chosen.size !== 2;
    };
    const tick =
      plan.has_chart && element("input", { type: "checkbox", "aria-label": `Compare plan ${plan.number}`, onchange });
    const title = plan.has_chart ? element("a", { href: `#compare/${plan.id}` }, plan.title) : plan.title;
    const use =
      plan.id === board.state.accepted
        ? "in force"
        : plan.id === board.state.draft
          ? "draft"
          : plan.accepted && "was accepted";
    const cost = plan.cost === null ? "" : money(plan.cost, plan.currency);
    const file =
      plan.has_result && element("a", { href: `api/v1/plans/${plan.id}/plan.json`, download: "plan.json" }, "JSON");
    return [
      tick,
      plan.number,
      plan.made,
      title,
      use && element("span", { class: "tag" }, use),
      plan.status,
      plan.jobs,
      cost,
      file,
    ];
  }

  async function add(before) {
    const { plans, has_more: hasMore } = await ask(
      `board/plans?accepted=${onlyAccepted}${before ? `&before=${before}` : ""}`,
    );
    rows.push(...plans.map(row));
    const older = button("Older plans", () => add(plans.at(-1).number).catch(complain), { class: "quiet" });
    list.replaceChildren(
      scrolling(["", "No.", "Made", "Plan", "", "Result", "Jobs", "Cost", ""], rows),
      hasMore ? older : "",
    );
  }

  const filter = element("input", { type: "checkbox", checked: onlyAccepted });
  filter.onchange = () => {
    onlyAccepted = filter.checked;
    showPlans().catch(complain);
  };
  await add();
  const heading = element(
    "div",
    { class: "heading" },
    element("label", {}, filter, " Only those that were accepted"),
    compare,
  );
  byId("plans-view").replaceChildren(card("Plans", heading, list));
}

function side(plan, letter) {
  const { headline, detail, tone } = plan.standing;
  const standing = element(
    "p",
    { class: "standing" },
    element("strong", { class: tone }, `${headline}. `),
    plan.cost === null && detail,
  );
  const made = element(
    "p",
    { class: "muted" },
    `${plan.id === board.state.accepted ? "In force. " : ""}Made ${plan.made}, for ${clockOf(plan.offsets).range(plan.start, plan.end)}`,
  );
  return card(`${letter}${plan.title}`, made, standing, facts(plan.facts), downloads(plan));
}

function verdict(first, second) {
  if (first.cost === null || second.cost === null) return "";
  if (first.start !== second.start || first.currency !== second.currency)
    return "They begin at different times, so their costs are not for the same work.";
  return `B ${difference(second.cost - first.cost, second.currency)}.`;
}

/* A what-if has changed nothing. The tab that tried it still knows how to. */
function forReal({ id }) {
  const { asked } = board;
  const make = async () => (await act(asked.action)) && act({ kind: "plan" });
  return asked?.id === id && asked.whatIf && button("Make this change, and plan", make);
}

/* Plans of the same days share one axis, and zoom and scroll together. */
function charts(plans, places, changes) {
  const [starts, ends] = ["start", "end"].map((key) => plans.map((plan) => plan[key]));
  const range = Math.max(...starts) < Math.min(...ends) ? [Math.min(...starts), Math.max(...ends)] : undefined;
  const all = places.map((place) => new Chart(place));
  for (const [at, chart] of all.entries()) {
    const other = all[1 - at];
    chart.zoom = all[0].zoom;
    chart.show(plans[at], {
      now: board.state.now,
      isHistory: true,
      pins: [],
      changes: range && at ? changes : [],
      range,
    });
    chart.zoom ??= chart.usualZoom();
    chart.onZoom = (name) => {
      for (const each of all) each.setZoom(name);
    };
    if (other && range) chart.scroller.onscroll = () => other.scroller.scrollTo(chart.scroller.scrollLeft, 0);
  }
}

export async function showComparison(ids) {
  const plans = await Promise.all(ids.slice(0, 2).map(planOf));
  const [first, second] = plans;
  const changes = second && first.cost !== null && second.cost !== null ? differences(first, second) : [];
  const places = plans.map(() => element("div"));
  const letters = second ? ["A: ", "B: "] : [""];
  const parts = [
    second &&
      element("div", { class: "heading" }, element("p", { class: "verdict" }, verdict(first, second)), forReal(second)),
    element("div", { class: second ? "pair" : "" }, ...plans.map((plan, at) => side(plan, letters[at]))),
    ...places.flatMap((place, at) => [second && element("h3", {}, letters[at] + plans[at].title), place]),
    changes.length > 0 &&
      card(
        counted(changes.length, "difference"),
        changeTable(changes, clockOf([...first.offsets, ...second.offsets].sort(([one], [other]) => one - other)), [
          "In A",
          "In B",
        ]),
      ),
  ];
  byId("compare-view").replaceChildren(...parts.filter(Boolean));
  charts(plans, places, changes);
}
