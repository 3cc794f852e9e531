/* Names slots on the plant's clock. Plotly's own date axis knows no zones, and would fold the repeated autumn hour. */
function timeAxis(clock) {
  const DAY = 86400;
  const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
  const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
  const STEPS = [60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, ...[1, 2, 7, 14].map((days) => days * DAY)];
  const FIRST_MONDAY = 4 * DAY;
  const two = (count) => String(count).padStart(2, "0");
  const hoursAndMinutes = (seconds) => `${Math.floor(seconds / 3600)}:${two(Math.floor(seconds / 60) % 60)}`;

  /* Seconds on the wall clock, counted as if it were UTC. */
  const wall = (slot, offset) => clock.start + slot * clock.seconds + offset;

  function name(slot) {
    if (!clock) return `slot ${slot}`;
    if (clock.start === null) return hoursAndMinutes(slot * clock.seconds);
    const [, offset] = clock.offsets.findLast(([first]) => first <= slot);
    const seconds = wall(slot, offset);
    const date = new Date(seconds * 1000);
    const twice = clock.offsets.slice(1).some(
      ([first, after], at) => seconds >= wall(first, after) && seconds < wall(first, clock.offsets[at][1]));
    const zone = twice ? (offset < 0 ? "-" : "+") + hoursAndMinutes(Math.abs(offset)).padStart(5, "0") : "";
    return `${WEEKDAYS[date.getUTCDay()]} ${date.toISOString().slice(0, 16).replace("T", " ")}${zone}`;
  }

  function range(start, end) {
    const [from, to] = [name(start), name(end)];
    const sameDay = clock && clock.start !== null && from.slice(0, 14) === to.slice(0, 14);
    return `${from} to ${sameDay ? to.slice(15) : to}`;
  }

  function plainTicks(from, to, most) {
    const scale = clock ? clock.seconds : 1;
    const least = ((to - from) * scale) / most;
    const unit = clock ? 3600 : 1;
    const power = unit * 10 ** Math.max(Math.floor(Math.log10(least / unit)), 0);
    const step = [...(clock ? STEPS : []), power, 2 * power, 5 * power, 10 * power].find((size) => size >= least);
    const ticks = [];
    for (let at = Math.ceil((from * scale) / step) * step; at <= to * scale; at += step) {
      ticks.push([at / scale, clock ? hoursAndMinutes(at) : String(at)]);
    }
    return ticks;
  }

  function label(date, step, isFirst) {
    const day = `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
    const time = date.toISOString().slice(11, 16);
    if (!step) return `${MONTHS[date.getUTCMonth()]}<br>${date.getUTCFullYear()}`;
    if (step >= DAY) return `${WEEKDAYS[date.getUTCDay()]}<br>${day}`;
    return time === "00:00" || isFirst ? `${time}<br>${WEEKDAYS[date.getUTCDay()]} ${day}` : time;
  }

  /* At most about `most` round times between two slots, as [slot, label]. */
  function ticks(from, to, most) {
    if (!clock || clock.start === null) return plainTicks(from, to, most);
    const least = ((to - from) * clock.seconds) / most;
    const step = STEPS.find((size) => size >= least); // none: count in months
    const [stride, months] = [step ?? DAY, Math.ceil(least / (30 * DAY))];
    const found = [];
    clock.offsets.forEach(([first, offset], at) => {
      const end = Math.min(clock.offsets[at + 1]?.[0] ?? Infinity, to + 1e-6);
      let seconds = Math.ceil((wall(Math.max(first, from), offset) - FIRST_MONDAY) / stride) * stride + FIRST_MONDAY;
      for (; seconds < wall(end, offset); seconds += stride) {
        const date = new Date(seconds * 1000);
        if (step || (date.getUTCDate() === 1 && (date.getUTCFullYear() * 12 + date.getUTCMonth()) % months === 0)) {
          found.push([(seconds - wall(0, offset)) / clock.seconds, label(date, step, !found.length)]);
        }
      }
    });
    return found;
  }

  return { name, range, ticks };
}
