/* Where jobs are: where one may be put, which one is next to it, and how two plans differ. */

/* The place nearest to a wish: on a slot, not before now, inside the plan, and on a machine that can run the job. */
export function nearestPlace(plan, job, wish, now) {
  const first = Math.max(Math.ceil((now - plan.start) / plan.slot), 0);
  const last = Math.floor((plan.end - (job.end - job.start) - plan.start) / plan.slot);
  const slot = Math.max(Math.min(Math.round((wish.start - plan.start) / plan.slot), last), first);
  return {
    start: plan.start + slot * plan.slot,
    machine: job.machines.includes(wish.machine) ? wish.machine : job.machine,
  };
}

export const isSamePlace = (one, other) => one.start === other.start && one.machine === other.machine;

/* The job so many steps along the lane, or the nearest in time in the next lane that has any. */
export function neighbour(plan, job, along, across) {
  const lanes = plan.machines
    .map(({ name }) => plan.jobs.filter((each) => each.machine === name))
    .filter((lane) => lane.length);
  const at = lanes.findIndex((lane) => lane.includes(job));
  if (along) return lanes[at][lanes[at].indexOf(job) + along] ?? job;
  const distance = (each) => Math.abs(each.start - job.start);
  return (lanes[at + across] ?? [job]).reduce((best, each) => (distance(each) < distance(best) ? each : best));
}

/* The jobs that two plans do not have in the same place. `from` or `to` is missing where a plan lacks the job.
   What was over before both had begun is no difference. */
export function differences(first, second) {
  const [old, fresh] = [first, second].map((plan) => new Map(plan.jobs.map((job) => [job.name, job])));
  return [...new Set([...fresh.keys(), ...old.keys()])]
    .map((name) => ({ name, from: old.get(name), to: fresh.get(name) }))
    .filter(({ from, to }) =>
      from && to
        ? !isSamePlace(from, to) && !(from.start < second.start && from.end === to.end)
        : (from ?? to).end > Math.max(first.start, second.start),
    );
}
