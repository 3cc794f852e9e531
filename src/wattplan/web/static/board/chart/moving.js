/* Choosing a job, and trying it elsewhere by pointer or keyboard. The server's checker prices each place. */
import { shape } from "../../dom.js";
import { ask } from "../../draft.js";
import { exact } from "../format.js";
import { act, board } from "../store.js";
import { box } from "./drawing.js";
import { isSamePlace, nearestPlace, neighbour } from "./places.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const SLACK = 5; // pixels by which a click may slip
const EDGE = 30; // a drag this near to the chart's edge scrolls it

export const canMove = (job) => job.start >= board.state.now;

export class Mover {
  /* `changed` is called whenever the chosen job, its trial place or the answer to that is another. */
  constructor(chart, changed) {
    Object.assign(this, { chart, changed, name: null, trial: null, drag: null, pricing: null });
    chart.onDrawn = () => this.mark();
    const on = (kind, listener) => chart.scroller.addEventListener(kind, listener, { passive: false });
    on("pointerdown", (event) => this.grab(event));
    on("pointermove", (event) => this.pull(event));
    on("pointerup", () => this.release());
    on("pointercancel", () => this.drag && this.choose(this.job));
    on("click", (event) => event.pointerType === "touch" && !this.trial && this.choose(this.jobAt(event)));
    on("touchstart", (event) => this.drag && event.preventDefault());
    on("focusin", (event) => this.jobAt(event) && this.jobAt(event) !== this.job && this.choose(this.jobAt(event)));
    on("keydown", (event) => this.key(event));
  }

  get job() {
    return this.chart.plan?.jobs.find(({ name }) => name === this.name);
  }

  jobAt({ target }) {
    return [...this.chart.bars].find(([, bar]) => bar.contains(target))?.[0];
  }

  choose(job) {
    Object.assign(this, { name: job?.name ?? null, trial: null, drag: null });
    this.update();
  }

  focus(preventScroll = true) {
    this.chart.bars.get(this.job)?.focus({ preventScroll });
  }

  update() {
    this.mark();
    this.changed();
  }

  /* Outlines the chosen job, and draws its window and its trial place. One job at a time is a stop of the Tab key. */
  mark() {
    const { chart, job, trial } = this;
    const stop = job ?? chart.plan.jobs.find(canMove) ?? chart.plan.jobs[0];
    for (const [each, bar] of chart.bars ?? []) {
      bar.classList.toggle("chosen", each === job);
      bar.setAttribute("tabindex", each === stop ? 0 : -1);
    }
    this.overlay?.remove();
    if (!job || !chart.svg) return;
    const { start, machine } = trial ?? job;
    const { top, height } = chart.lanes.get(machine);
    const window = [job.release ?? chart.plan.start, job.deadline ?? job.due ?? chart.plan.end];
    const verdict = trial?.answer && (trial.answer.faults.length ? "bad" : "good");
    const ghost =
      trial &&
      box(chart.x, [start, start + job.end - job.start], top + 4, height - 8, `ghost ${verdict ?? ""}`, { rx: 3 });
    this.overlay = shape("g", { class: "overlay" }, box(chart.x, window, top + 1, height - 3, "window"), ghost);
    chart.svg.append(this.overlay);
  }

  /* A finger drags only the job that it has tapped before. Anywhere else it scrolls. */
  grab(event) {
    const job = this.jobAt(event);
    if (event.button || (event.pointerType === "touch" && (!job || job !== this.job))) return;
    if (job || event.target !== this.chart.scroller) this.choose(job);
    if (!job || !canMove(job)) return;
    this.drag = { from: [event.clientX, event.clientY], lead: this.chart.placeAt(event).start - job.start };
    this.chart.scroller.setPointerCapture(event.pointerId);
  }

  pull(event) {
    const { drag, chart } = this;
    if (!drag || (!this.trial && Math.hypot(event.clientX - drag.from[0], event.clientY - drag.from[1]) < SLACK))
      return;
    const { left, right } = chart.scroller.getBoundingClientRect();
    chart.scroller.scrollLeft += (EDGE / 2) * ((event.clientX > right - EDGE) - (event.clientX < left + EDGE));
    const { start, machine } = chart.placeAt(event);
    this.tryAt({ start: start - drag.lead, machine });
  }

  release() {
    if (!this.drag) return;
    this.drag = null;
    this.drop();
  }

  key(event) {
    const { job, trial } = this;
    const [along, across] = ARROWS[event.key] ?? [];
    if (!job || event.ctrlKey || event.metaKey || event.altKey) return;
    if (along !== undefined && event.shiftKey && canMove(job)) {
      const { start, machine } = trial ?? job;
      this.tryAt({
        start: start + along * this.chart.plan.slot,
        machine: job.machines[job.machines.indexOf(machine) + across] ?? machine,
      });
      this.overlay.querySelector(".ghost").scrollIntoView({ block: "nearest", inline: "nearest" });
    } else if (along !== undefined) {
      this.choose(neighbour(this.chart.plan, job, along, across));
      this.focus(false);
    } else if (event.key === "Enter") this.drop();
    else if (event.key === "Escape") this.choose(trial ? job : null);
    else if (event.key === "p" && canMove(job)) this.togglePin();
    else return;
    event.preventDefault();
  }

  tryAt(wish) {
    const place = nearestPlace(this.chart.plan, this.job, wish, board.state.now);
    if (this.trial && isSamePlace(place, this.trial)) return;
    this.trial = place;
    this.pricing ??= this.price().finally(() => {
      this.pricing = null;
    });
    this.update();
  }

  /* One question at a time: a pointer that moves on only makes the next one follow. */
  async price() {
    while (this.trial && !this.trial.answer) {
      const { trial } = this;
      trial.answer = await ask("board/price", this.placed(trial)).catch((error) => ({
        faults: [error.message],
        isRefusal: true,
      }));
      this.update();
    }
  }

  placed({ start, machine }) {
    return { name: this.name, start: exact(start), machine };
  }

  /* A place that keeps the rules is taken. One that does not stays on show, with the rule. */
  async drop() {
    const { trial, job } = this;
    await this.pricing;
    if (trial && trial === this.trial && isSamePlace(trial, job)) this.choose(job);
    else if (trial && trial === this.trial && !trial.answer.faults.length)
      await act({ kind: "move", ...this.placed(trial) });
    else this.update();
    this.focus();
  }

  async togglePin() {
    const isPinned = board.state.pins.includes(this.name);
    await act(isPinned ? { kind: "unpin", name: this.name } : { kind: "pin", ...this.placed(this.job) });
    this.focus();
  }

  planAround() {
    return act({ kind: "pin", ...this.placed(this.trial ?? this.job), then_plan: true });
  }
}
