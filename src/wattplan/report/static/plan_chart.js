/* Makes the report's chart answer to the pointer, the buttons, the table of jobs and the printer. */
(() => {
  const byId = (id) => document.getElementById(id);
  const element = (tag, textContent = "") => Object.assign(document.createElement(tag), { textContent });
  const plan = JSON.parse(byId("plan").textContent);
  const [chart, tip, slots] = [byId("chart"), byId("tip"), plan.prices.length];
  const axis = timeAxis(plan.clock);
  const drawing = planFigure(plan, axis);
  const PAPER_WIDTH = 680; // fits A4 and Letter
  const MOST_STRIPS = 12;
  const lengths = plan.jobs.map(([start, end]) => end - start).sort((a, b) => a - b);
  const usualJob = lengths[lengths.length >> 1] ?? slots;
  let view = firstView();

  /* A long plan opens on its first jobs, at a scale at which their names can be read. */
  function firstView() {
    const perSlot = Math.max(chart.clientWidth, 600) / slots;
    if (lengths.length <= 60 || usualJob * perSlot >= 9) return { from: 0, to: slots };
    const size = (usualJob * perSlot * slots) / 19;
    const from = Math.min(Math.max(plan.jobs[0][0] - size / 20, 0), slots - size);
    return { from, to: from + size };
  }

  function draw() {
    const hidden = slots - (view.to - view.from);
    const shown = axis.range(Math.floor(view.from), Math.ceil(view.to - 1e-6));
    byId("part").hidden = hidden < 1e-6;
    byId("shown").textContent = `Showing ${shown}`;
    Object.assign(byId("place"), { value: (100 * view.from) / (hidden || 1), ariaValueText: shown });
    return Plotly.react(chart, drawing.figure(view, Math.max(chart.clientWidth, 240)));
  }

  /* Paper cannot be zoomed, so it gets the whole plan, cut into strips if it is long. */
  function drawStrips() {
    const count = lengths.length <= 60 ? 1 : Math.min(Math.ceil((slots * 10) / usualJob / PAPER_WIDTH), MOST_STRIPS);
    removeStrips();
    for (let at = 0; at < count; at++) {
      const part = { from: (at * slots) / count, to: ((at + 1) * slots) / count };
      const { data, layout, config } = drawing.figure(part, PAPER_WIDTH);
      Plotly.newPlot(byId("strips").appendChild(element("div")), data, layout, { ...config, staticPlot: true });
    }
  }

  function removeStrips() {
    for (const strip of byId("strips").children) Plotly.purge(strip);
    byId("strips").replaceChildren();
  }

  function look(middle, span) {
    const size = Math.min(Math.max(span, 4), slots);
    const from = Math.min(Math.max(middle - size / 2, 0), slots - size);
    view = { from, to: from + size };
    draw();
  }

  function move(shift, scale) {
    const size = view.to - view.from;
    look(view.from + size * (0.5 + shift), size * scale);
  }

  function amount(value, unit) {
    const digits = Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 };
    return `${value.toLocaleString("en", digits)} ${(plan.clock && unit) || ""}`.trim();
  }

  function laneLines(lane, at, reach) {
    const holds = ([start, end]) => start <= at && at < end;
    const lines = [];
    const step = lane.steps.find(holds);
    if (step) {
      const [start, end, , title, energy, cost] = step;
      const money = plan.currency ? `${cost.toFixed(2)} ${plan.currency}` : `cost ${amount(cost)}`;
      lines.push(title, axis.range(start, end));
      if (energy || cost) lines.push(`${plan.clock ? "" : "energy "}${amount(energy, "kWh")}, ${money}`);
    }
    for (const [label, ranges] of Object.entries(lane.blocked)) {
      lines.push(...ranges.filter(holds).map((ends) => `${label} ${axis.range(...ends)}`));
    }
    lines.push(...lane.pauses.filter(holds).map(([start, end, job]) => `Job ${job} pauses ${axis.range(start, end)}`));
    const limits = lane.limits.filter(([slot, , job]) => Math.abs(slot - at) <= reach || (step?.[2] === "on" && step[6].includes(job)));
    return [...lines, ...limits.slice(0, 6).map(([slot, label, job]) => `${label}, ${job}: ${axis.name(slot)}`)];
  }

  function slotLines(slot) {
    const names = { machines: "Power", other: "Other load", generation: "Generation", grid: "From the grid", limit: "Site limit" };
    return [
      plan.clock ? axis.range(slot, slot + 1) : axis.name(slot),
      `Price ${amount(plan.prices[slot], plan.unit)}${slot < plan.known ? "" : ", estimated"}`,
      ...Object.entries(plan.loads).filter(([name]) => names[name]).map(([name, values]) => `${names[name]} ${amount(values[slot], "kW")}`),
      ...plan.gauges.map(({ name, unit, values, isLevel }) =>
        `${name} ${isLevel ? `${amount(values[slot])} to ` : ""}${amount(values[slot + isLevel])} ${unit}`),
      ...(plan.carbon ? [`CO2 ${amount(plan.carbon[slot], "g/kWh")}`] : []),
    ];
  }

  function showTip({ clientX, clientY }) {
    const box = chart.getBoundingClientRect();
    const margin = drawing.margins(box.width);
    const slotsPerPixel = (view.to - view.from) / (box.width - margin.l - margin.r);
    const at = view.from + (clientX - box.left - margin.l) * slotsPerPixel;
    tip.hidden = at < view.from || at >= view.to;
    if (tip.hidden) return;
    const lane = drawing.laneAt(clientY - box.top);
    const own = lane ? laneLines(lane, at, 5 * slotsPerPixel).map((line) => element("p", line)) : [];
    tip.replaceChildren(...own, ...(own.length ? [element("hr")] : []), ...slotLines(Math.floor(at)).map((line) => element("p", line)));
    tip.style.left = "0";
    const fits = clientX + 16 + tip.offsetWidth < innerWidth;
    tip.style.left = `${fits ? clientX + 16 : Math.max(clientX - 16 - tip.offsetWidth, 4)}px`;
    tip.style.top = `${Math.min(clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
  }

  function linkJobs() {
    const rows = [...document.querySelectorAll("#jobs tbody tr")];
    rows.forEach((row, at) => {
      const [start, end] = plan.jobs[at];
      const button = Object.assign(element("button", row.cells[0].textContent), { title: "Show in the chart" });
      button.onclick = () => {
        look((start + end) / 2, (end - start) * 7);
        chart.scrollIntoView({ block: "center" });
      };
      row.cells[0].replaceChildren(button);
    });
    byId("find")?.addEventListener("input", ({ target }) => {
      for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(target.value.toLowerCase());
    });
  }

  for (const [label, style] of drawing.key) {
    const [item, sample] = [element("li", label), element("i")];
    Object.assign(sample.style, style);
    item.prepend(sample);
    byId("key").append(item);
  }
  linkJobs();
  const moves = { earlier: [-0.5, 1], later: [0.5, 1], "zoom-in": [0, 0.5], "zoom-out": [0, 2], whole: [0, Infinity] };
  for (const [id, [shift, scale]] of Object.entries(moves)) byId(id).onclick = () => move(shift, scale);
  chart.onpointermove = chart.onpointerdown = showTip;
  chart.onpointerleave = ({ pointerType }) => { tip.hidden ||= pointerType === "mouse"; };
  addEventListener("scroll", () => { tip.hidden = true; });
  addEventListener("resize", draw);
  addEventListener("beforeprint", drawStrips);
  addEventListener("afterprint", removeStrips);
  byId("place").oninput = ({ target }) => {
    const size = view.to - view.from;
    look(((slots - size) * target.value) / 100 + size / 2, size);
  };
  draw().then(() => {
    chart.on("plotly_doubleclick", () => move(0, Infinity));
    chart.on("plotly_relayout", () => {
      const [from, to] = chart.layout.xaxis.range;
      look((from + to) / 2, to - from);
    });
  });
})();
