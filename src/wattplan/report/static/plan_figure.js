/* Describes the plan's chart to Plotly, for one view: {from, to} in slots, at a width in pixels. */
function planFigure(plan, axis) {
  const { colours, gauges, lanes, loads } = plan;
  const FONT = getComputedStyle(document.body).fontFamily;
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `11px ${FONT}` });
  const textWidth = (text) => ruler.measureText(text).width;
  const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const hasCharges = lanes.some((lane) => lane.steps.some((step) => step[6]?.length > 1));
  const laneHeight = lanes.length <= (hasCharges ? 4 : 1) ? 112 : lanes.length <= 6 ? 66 : lanes.length <= 14 ? 40 : 24;
  const [TOP, PRICE, GAP, POWER, BOTTOM] = [24, 150, 30, 130, 44];
  const lanesTop = TOP + PRICE + GAP / 2;
  const GAUGE = gauges.length <= 6 ? 84 : 56;
  const gaugeTop = (at) => lanesTop + lanes.length * laneHeight + GAP + at * (GAUGE + GAP);
  const height = gaugeTop(gauges.length) + POWER + BOTTOM;
  const key = []; // [label, style of its sample]

  function shortened(text, room) {
    const letters = [...text].slice(0, 80);
    if (letters.length < 80 && textWidth(text) <= room) return text;
    while (letters.length && textWidth(`${letters.join("")}…`) > room) letters.pop();
    return letters.length >= 4 ? `${letters.join("")}…` : "";
  }

  /* All rectangles of one kind are a single path, which stays quick with thousands of jobs. */
  function boxes(spans, size, colour, hatch, yaxis = "y2") {
    const x = spans.flatMap(([start, end]) => [start, start, end, end, start, null]);
    const y = spans.flatMap(([, , row]) => [-1, 1, 1, -1, -1].map((side) => row + (side * size) / 2).concat(null));
    const fgcolor = colour === colours.closed ? colours.grey : "#fff";
    const fillpattern = { shape: hatch, size: 6, solidity: 0.22, fgcolor, bgcolor: colour, fgopacity: 0.8 };
    return { x, y, yaxis, mode: "none", fill: "toself", fillcolor: colour, ...(hatch && { fillpattern }) };
  }

  function sample(colour, hatch, size) {
    const stripes = { "/": [135], "\\": [45], x: [45, 135] }[hatch] ?? [];
    const layers = stripes.map((angle) => `repeating-linear-gradient(${angle}deg, #fffb 0 1px, #0000 1px 4px)`);
    return { background: [...layers, colour].join(), height: `${Math.max(Math.min(size * 22, 14), 1)}px` };
  }

  function stateTraces() {
    return plan.looks.flatMap(({ state, label, colour, height: size, hatch }) => {
      const spans = lanes.flatMap((lane, row) =>
        lane.steps.filter((step) => step[2] === state).map((step) => [step[0], step[1], row, step[7] ?? colour]));
      if (!spans.length) return [];
      key.push([label, sample(colour, hatch, size)]);
      // Shades keep neighbours apart where a line between them would hide the jobs.
      const shades = [...new Set(spans.map((span) => span[3]))];
      return shades.map((shade) => boxes(spans.filter((span) => span[3] === shade), size, shade, hatch));
    });
  }

  /* The middle of the stripe that a job has in the bar of its charge. */
  const stripe = (row, at, count) => row + plan.looks[0].height * ((at + 0.5) / count - 0.5);

  /* White lines between the jobs of a charge, and a dotted outline around each pause. */
  function markTraces() {
    const lines = lanes.flatMap((lane, row) => lane.steps.flatMap(([start, end, , , , , names = []]) =>
      names.slice(1, laneHeight / names.length < 4 ? 0 : undefined).map((_, at) => [start, end, stripe(row, at + 0.5, names.length)])));
    const stops = lanes.flatMap((lane, row) => lane.pauses.map(([start, end]) => [start, end, row]));
    if (stops.length) key.push(["Pause", { border: `1.5px dotted ${colours.blue}`, height: "11px" }]);
    const outline = (spans, size, line) => ({ ...boxes(spans, size), fill: "none", mode: "lines", line });
    return [
      outline(lines, 0, { color: "#fff", width: 0.6 }),
      outline(stops, plan.looks[0].height, { color: colours.blue, width: 1.2, dash: "dot" }),
    ].filter(({ x }) => x.length);
  }

  function gaugeTraces({ values, isLevel, colour: color, least, most }, at, bin) {
    const yaxis = `y${at + 5}`;
    const limits = [most, least === null ? null : plan.prices.map(() => least)].filter(Boolean);
    const level = { y: values, yaxis, mode: "lines", line: { color, width: 1.6 }, fill: "tozeroy", fillcolor: `${color}30` };
    return [
      ...(isLevel ? [level] : curveTraces({ values, yaxis, color, filled: true }, bin)),
      ...limits.flatMap((limit) => curveTraces({ values: limit, yaxis, color: colours.red, dash: "dash" }, bin)),
    ];
  }

  function blockedTraces() {
    return Object.entries({ Closed: "", Maintenance: "x" }).flatMap(([label, hatch]) => {
      const spans = lanes.flatMap((lane, row) => lane.blocked[label].map((ends) => [...ends, row]));
      if (spans.length) key.push([label, sample(hatch ? colours.grey : colours.closed, hatch, 1)]);
      return spans.length ? [boxes(spans, 0.96, colours.closed, hatch)] : [];
    });
  }

  function limitTraces() {
    return Object.entries({ Deadline: "triangle-down", Due: "diamond-open" }).flatMap(([label, symbol]) => {
      const marks = lanes.flatMap((lane, row) => lane.limits.filter((l) => l[1] === label).map(([slot]) => [slot, row]));
      if (!marks.length) return [];
      const filled = { background: colours.red, width: "10px", height: "9px", clipPath: "polygon(0 0, 100% 0, 50% 100%)" };
      const open = { border: `1px solid ${colours.red}`, width: "7px", height: "7px", rotate: "45deg" };
      key.push([label, label === "Due" ? open : filled]);
      const [x, y] = [marks.map(([slot]) => slot), marks.map(([, row]) => row - 0.41)];
      return [{ x, y, yaxis: "y2", mode: "markers", marker: { symbol, color: colours.red }, cliponaxis: false }];
    });
  }

  const curves = [
    { values: plan.prices, yaxis: "y", color: colours.ink },
    { values: loads.machines, color: colours.blue, filled: true, label: (loads.grid || loads.limit) && "Machines" },
    { values: loads.generation, color: colours.green, dash: "dot", label: "Generation" },
    { values: loads.grid, color: colours.ink, label: "From the grid" },
    { values: loads.limit, color: colours.red, dash: "dash", label: gauges.length ? "" : "Site limit" },
  ].filter(({ values }) => values);

  /* Where slots are too narrow to see, a curve shows the mean and the range of each `bin` slots. */
  function curveTraces({ values, yaxis = "y3", color, dash = "solid", filled }, bin) {
    const firsts = Array.from({ length: Math.ceil(values.length / bin) }, (_, at) => at * bin);
    const trace = (pick, width) => {
      const y = bin === 1 ? values : firsts.map((first) => values.slice(first, first + bin)).map(pick);
      return { x: [...firsts, values.length], y: [...y, y.at(-1)], yaxis, mode: "lines", line: { shape: "hv", color, dash, width } };
    };
    const mean = trace((part) => part.reduce((sum, value) => sum + value) / part.length, 1.4);
    if (bin === 1) return [{ ...mean, ...(filled && { fill: "tozeroy", fillcolor: `${color}38` }) }];
    const [low, high] = [Math.min, Math.max].map((end) => trace((part) => part.reduce((a, b) => end(a, b)), 0));
    return [low, { ...high, fill: "tonexty", fillcolor: `${color}24` }, mean];
  }

  function binFor(perSlot) {
    if (perSlot >= 0.3) return [1, ""];
    const spans = plan.clock ? [["hour", 3600], ["day", 86400], ["week", 604800]] : [];
    const count = 10 ** Math.ceil(Math.log10(2 / perSlot));
    const [name, bin] = spans.map(([text, seconds]) => [text, Math.round(seconds / plan.clock.seconds)])
      .find(([, size]) => size * perSlot >= 1.5) ?? [`${count} slots`, count];
    return [bin, ` (mean and range of each ${name})`];
  }

  /* Each visible job's name: across its bar, else upright, else cut short. */
  function jobNames({ from, to }, perSlot) {
    const tall = laneHeight * plan.looks[0].height - 6;
    const names = lanes.flatMap((lane, row) => lane.steps.flatMap(([start, end, , , , , all]) => {
      const [left, right] = [Math.max(start, from), Math.min(end, to)];
      const wide = (right - left) * perSlot - 4;
      if (!all || wide < 8) return [];
      const labels = all.length === 1 || (tall + 6) / all.length >= 10.5 ? all : [`${all.length} jobs`];
      return labels.flatMap((label, at) => {
        const upright = textWidth(label) > wide && tall / labels.length > wide;
        const text = shortened(label, upright ? tall / labels.length : wide);
        const y = stripe(row, at, labels.length);
        return text ? [{ x: (left + right) / 2, y, text: asText(text), textangle: upright ? -90 : 0 }] : [];
      });
    }));
    return names.slice(0, 400).map((name) => ({ ...name, yref: "y2", showarrow: false, font: { color: "#fff", size: 11 } }));
  }

  const states = stateTraces().reverse(); // where spans share a pixel, the job shows
  const working = lanes.length === 1 ? lanes[0].steps.filter((step) => step[6]).map(([start, end]) => [start, end, 0.5]) : [];
  const traces = [...blockedTraces(), ...states, ...markTraces(), ...limitTraces()];
  for (const { label, color, dash } of curves.filter((curve) => curve.label)) {
    key.push([label, { borderTop: `2px ${{ dash: "dashed", dot: "dotted" }[dash] ?? "solid"} ${color}`, height: 0 }]);
  }
  if (gauges.length) key.push(["Limit", { borderTop: `2px dashed ${colours.red}`, height: 0 }]);

  const estimated = plan.known < plan.prices.length ? [{
    type: "rect", x0: plan.known, x1: plan.prices.length, yref: "paper", y0: 0, y1: 1,
    layer: "below", fillcolor: `${colours.estimated}38`, line: { width: 0 },
  }] : [];
  if (estimated.length) key.push(["Estimated prices", sample(`${colours.estimated}60`, "", 1)]);

  function margins(width) {
    const names = Math.max(...lanes.map((lane) => textWidth(lane.name))) * 1.1 + 10;
    return { l: Math.max(44, Math.min(names, width / 5, 160)), r: width < 500 ? 26 : 40, t: TOP, b: BOTTOM };
  }

  function figure(view, width) {
    const margin = margins(width);
    const plotWidth = width - margin.l - margin.r;
    const perSlot = plotWidth / (view.to - view.from);
    const [bin, binned] = binFor(perSlot);
    const ticks = axis.ticks(view.from, view.to, Math.max(plotWidth / 72, 3));
    const level = (pixels) => Math.max(1 - (pixels - TOP) / (height - TOP - BOTTOM), 0);
    const panel = (top, size) => ({
      domain: [level(top + size), level(top)], fixedrange: true, gridcolor: colours.grid, zerolinecolor: colours.grey, nticks: 5,
    });
    const title = (text, top) => ({
      text: asText(text), xref: "paper", yref: "paper", x: 0, y: level(top), xanchor: "left", yanchor: "bottom",
      showarrow: false, font: { color: colours.ink, weight: 600 },
    });
    const powerTop = height - BOTTOM - POWER;
    const marks = lanes.flatMap((lane) => lane.limits).filter(([slot]) => slot >= view.from && slot <= view.to);
    const layout = {
      width, height, margin, showlegend: false, hovermode: false, dragmode: "zoom", shapes: estimated,
      font: { family: FONT, size: 12, color: colours.muted },
      xaxis: {
        range: [view.from, view.to], anchor: "y3", tickvals: ticks.map(([slot]) => slot), ticktext: ticks.map(([, text]) => text),
        tickangle: 0, ticklabeloverflow: "allow", ticks: "outside", tickcolor: colours.grey, gridcolor: colours.grid, zeroline: false,
      },
      yaxis4: { ...panel(TOP, PRICE), range: [0, 1], visible: false },
      yaxis: { ...panel(TOP, PRICE), overlaying: "y4", tickmode: "auto" },
      yaxis2: {
        ...panel(lanesTop, lanes.length * laneHeight), range: [lanes.length - 0.5, -0.5], showgrid: false, zeroline: false,
        tickvals: lanes.map((_, row) => row), tickfont: { color: colours.ink }, ticklabelstandoff: 4,
        ticktext: lanes.map((lane) => asText(shortened(lane.name, (margin.l - 6) / 1.1))),
      },
      yaxis3: { ...panel(powerTop, POWER), rangemode: "tozero" },
      ...Object.fromEntries(gauges.map(({ range: [low, high] }, at) =>
        [`yaxis${at + 5}`, { ...panel(gaugeTop(at), GAUGE), nticks: 4, range: [low * 1.12, high + (high - low) * 0.08] }])),
      annotations: [
        title((plan.unit ? `Price, ${plan.unit}` : "Price") + binned, TOP),
        title((plan.clock ? "Power, kW" : "Power") + binned, powerTop),
        ...gauges.map((gauge, at) => title(gauge.title, gaugeTop(at))),
        ...jobNames(view, perSlot),
      ],
    };
    const size = marks.length / lanes.length > plotWidth / 12 ? 4 : 8;
    const data = [
      boxes(bin === 1 ? working : [], 1, `${colours.blue}20`, "", "y4"),
      ...traces.map((trace) => ({ ...trace, ...(trace.marker && { marker: { ...trace.marker, size } }) })),
      ...curves.flatMap((curve) => curveTraces(curve, bin)),
      ...gauges.flatMap((gauge, at) => gaugeTraces(gauge, at, bin)),
    ];
    return { data, layout, config: { displayModeBar: false, showTips: false, doubleClick: false, typesetMath: false } };
  }

  return { figure, margins, key, laneAt: (pixels) => lanes[Math.floor((pixels - lanesTop) / laneHeight)] };
}
