/* A plan over time: the price, a lane for each machine, and the load and the levels below. */
import { button, element, shape } from "../../dom.js";
import { clockOf, DAY, figure, HOUR } from "../format.js";
import { AXIS, axis, BAND, band, box, extent, jobBar, lane, laneHeight, line, readings, text } from "./drawing.js";

const ZOOMS = { Day: DAY, "3 days": 3 * DAY, Week: 7 * DAY, All: Infinity };
const KEYS = {
  firm: "Firm",
  provisional: "Provisional",
  past: "Begun",
  rate: "Run",
  start_up: "Start-up",
  changeover: "Changeover",
  idle: "Idle",
  standby: "Standby",
  shut_down: "Shut-down",
  closed: "Closed",
  down: "Down",
  moved: "Moved or new",
  was: "Old place",
  late: "Late",
};
const READABLE = 36; // pixels of a bar that has room for an order number
const PAPER = 900; // pixels for the time on a page that lies on its side

export class Chart {
  constructor(place) {
    this.place = place;
    this.zoom = null; // until the user chooses, as much as leaves most names readable
    this.names = element("div", { class: "names" });
    this.scroller = element("div", { class: "scroller" });
    this.readout = element("p", { class: "readout muted" });
    this.legend = element("div", { class: "legend" });
    this.zooms = Object.keys(ZOOMS).map((name) => button(name, () => this.onZoom(name)));
    this.onZoom = (name) => this.setZoom(name);
    const tools = element("div", { class: "zooms", role: "group", "aria-label": "Time shown" }, ...this.zooms);
    place.className = "card chart";
    place.replaceChildren(
      element("div", { class: "heading" }, this.readout, tools),
      element("div", { class: "plot" }, this.names, this.scroller),
      this.legend,
    );
    this.scroller.addEventListener("pointermove", (event) => this.read(this.placeAt(event).start));
    this.scroller.addEventListener("pointerleave", () => this.read(this.view.now));
    new ResizeObserver(() => this.scroller.clientWidth !== this.width && this.draw()).observe(this.scroller);
  }

  /* `view` has `now`, the `pins`, the `changes` to mark, and the `range` of time if it is not the plan's. */
  show(plan, view) {
    const start = Math.abs(plan.start - view.now) < DAY ? Math.min(plan.start, view.now - HOUR) : plan.start;
    Object.assign(this, { plan, view, clock: clockOf(plan.offsets), range: view.range ?? [start, plan.end] });
    this.layOut();
    this.draw();
  }

  setZoom(name) {
    this.zoom = name;
    this.draw();
  }

  usualZoom() {
    const lengths = this.plan.jobs.map((job) => job.end - job.start).sort((one, other) => one - other);
    const usual = lengths[lengths.length >> 1] ?? DAY;
    const fits = (name, least = READABLE) =>
      (this.width * usual) / Math.min(ZOOMS[name], this.range[1] - this.range[0]) >= least;
    return Object.keys(ZOOMS).findLast((name) => fits(name)) ?? (fits("3 days", READABLE / 2) ? "3 days" : "Day");
  }

  draw(isForPaper = false) {
    this.width = this.scroller.clientWidth;
    if (!this.plan || !this.width) return;
    const [start, end] = this.range;
    const leftmost = this.timeAt ? this.timeAt(this.scroller.scrollLeft) : this.view.now - DAY / 8;
    const zoom = this.zoom ?? this.usualZoom();
    const scale = isForPaper ? PAPER / (end - start) : this.width / Math.min(ZOOMS[zoom], end - start);
    this.x = (time) => (time - start) * scale;
    this.timeAt = (pixel) => start + pixel / scale;
    this.svg = this.picture();
    this.scroller.replaceChildren(this.svg);
    this.scroller.scrollLeft = this.x(leftmost);
    for (const each of this.zooms) each.setAttribute("aria-pressed", each.textContent === zoom);
    const used = Object.entries(KEYS).filter(([kind]) => this.svg.querySelector(`.job.${kind}, rect.${kind}`));
    this.legend.replaceChildren(...used.map(([kind, word]) => element("span", { class: `key-${kind}` }, word)));
    this.read(this.view.now);
    this.onDrawn?.();
  }

  picture() {
    const { plan, x, clock, range } = this;
    const bandRow = (keys) => ({
      name: keys.name,
      note: `${extent(keys).map(figure).join(" to ")} ${keys.unit}`,
      height: BAND,
      parts: band(x, plan, keys),
    });
    const laneRow = (machine) => {
      const { height } = this.lanes.get(machine.name);
      return { name: machine.name, height, parts: lane(x, clock, machine, height) };
    };
    const rows = [
      { height: AXIS, parts: [] },
      bandRow(plan.bands[0]),
      ...plan.machines.map(laneRow),
      ...plan.bands.slice(1).map(bandRow),
    ];
    let height = 0;
    const drawn = rows.map((row) => {
      height += row.height;
      return shape(
        "g",
        { transform: `translate(0 ${height - row.height})` },
        ...row.parts,
        box(x, range, row.height - 1, 1, "rule"),
      );
    });
    this.names.replaceChildren(...rows.map(rowName));
    return shape(
      "svg",
      { width: Math.floor(x(range[1])), height, role: "group", "aria-label": "The plan" },
      plan.firm_until < plan.end && box(x, [plan.firm_until, plan.end], AXIS, height, "estimated"),
      ...axis(x, clock, ...range, height),
      ...drawn,
      ...this.jobs(),
      ...this.moments(height),
    );
  }

  /* Where each machine's lane lies. */
  layOut() {
    let top = AXIS + BAND;
    this.lanes = new Map();
    for (const { name } of this.plan.machines) {
      const height = laneHeight(this.plan.jobs.filter(({ machine }) => machine === name));
      this.lanes.set(name, { top, height });
      top += height;
    }
  }

  jobs() {
    const { plan, view, x, clock } = this;
    const changed = new Set(view.changes.map(({ name }) => name));
    this.bars = new Map();
    for (const job of plan.jobs) {
      const marks = {
        past: !view.isHistory && job.start < view.now,
        pinned: view.pins.includes(job.name),
        late: job.is_late,
        moved: changed.has(job.name),
      };
      const words = [job.is_firm ? "firm" : "provisional", ...Object.keys(marks).filter((mark) => marks[mark])];
      const label = [
        job.name,
        job.machine,
        clock.range(job.start, job.end),
        ...Object.values(job.details),
        ...words,
      ].join(", ");
      const { top, height } = this.lanes.get(job.machine);
      const bar = jobBar(x, job, words, label, height);
      bar.setAttribute("transform", `translate(0 ${top})`);
      this.bars.set(job, bar);
    }
    const left = view.changes.filter(({ from }) => from && this.lanes.has(from.machine));
    const under = ({ top, height }) => top + height - 5;
    return [
      ...left.map(({ from }) => box(x, [from.start, from.end], under(this.lanes.get(from.machine)), 3, "was")),
      ...this.bars.values(),
    ];
  }

  moments(height) {
    const { plan, view, x } = this;
    const isInside = (time) => time !== null && this.range[0] <= time && time < this.range[1];
    const marker = (time, kind, word, y) =>
      isInside(time) ? [line(x(time), AXIS, height, kind), text(x(time) + 4, AXIS + y, word, kind)] : [];
    return [
      ...marker(plan.firm_until < plan.end ? plan.firm_until : null, "estimate", "estimated prices", 12),
      ...marker(plan.frozen_until > view.now ? plan.frozen_until : null, "frozen", "frozen until here", 26),
      ...marker(view.now, "now", "now", BAND - 10),
    ];
  }

  read(time) {
    if (!this.timeAt) return;
    const slot = this.plan.start + Math.max(Math.floor((time - this.plan.start) / this.plan.slot), 0) * this.plan.slot;
    const values = readings(this.plan, slot);
    const note = slot >= this.plan.firm_until ? " (estimated)" : "";
    this.readout.textContent = values.length
      ? [this.clock.moment(slot), values[0] + note, ...values.slice(1)].join(" · ")
      : "";
  }

  /* The time and the machine under a pointer. */
  placeAt({ clientX, clientY }) {
    const { left, top } = this.svg.getBoundingClientRect();
    const [machine] =
      [...this.lanes].find(([, each]) => Math.floor((clientY - top - each.top) / each.height) === 0) ?? [];
    return { start: this.timeAt(clientX - left), machine };
  }
}

function rowName({ name, note, height }) {
  const node = element("div", { title: name }, element("strong", {}, name), note && element("small", {}, note));
  node.style.height = `${height}px`;
  return node;
}
