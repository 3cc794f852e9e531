/* Times and money as text. A time is in seconds since 1970, and is shown on the plant's clock, not the browser's. */
export const HOUR = 3600;
export const DAY = 24 * HOUR;
const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/* `offsets` has pairs of a time and the seconds by which the clock is ahead of UTC from then on. */
export function clockOf(offsets) {
  const offset = (time) => (offsets.findLast(([since]) => since <= time) ?? offsets[0])[1];
  const wall = (time) => new Date((time + offset(time)) * 1000);
  const typed = (time) => wall(time).toISOString().slice(0, 16);
  const hour = (time) => typed(time).slice(11);
  const day = (time) =>
    `${WEEKDAYS[wall(time).getUTCDay()]} ${wall(time).getUTCDate()} ${MONTHS[wall(time).getUTCMonth()]}`;
  const moment = (time) => `${day(time)} ${hour(time)}`;
  const range = (start, end) => `${moment(start)} – ${day(start) === day(end) ? hour(end) : moment(end)}`;

  /* The times at which the clock shows a multiple of so many hours. */
  function ticks(start, end, hours) {
    const found = [];
    for (let time = Math.ceil(start / 900) * 900; time < end; time += 900) {
      if ((time + offset(time)) % (hours * HOUR) === 0) found.push(time);
    }
    return found;
  }
  return { typed, hour, day, moment, range, ticks };
}

/* A time for the server, which means one instant even in the hour that the clock shows twice. */
export const exact = (time) => new Date(time * 1000).toISOString().replace(".000Z", "+00:00");

export const figure = (value) =>
  value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 1 });

export function money(value, currency) {
  const cents = (Math.round(value * 100) / 100 || 0).toLocaleString("en", { minimumFractionDigits: 2 });
  return currency ? `${cents} ${currency}` : cents;
}

export function difference(change, currency) {
  if (Math.abs(change) < 0.005) return "costs the same";
  return change > 0 ? `costs ${money(change, currency)} more` : `saves ${money(-change, currency)}`;
}

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1) + (/[.?…]$/.test(text) ? "" : ".");

/* As much of a name as `fits`. Order numbers differ at their end, so that is what stays of one. */
export function shortened(text, fits) {
  if (fits(text)) return text;
  const letters = [...text];
  const number = text.match(/\d+$/)?.[0];
  if (number && fits(number)) return number;
  for (let count = Math.min(letters.length, 60) - 1; count >= 2; count -= 1) {
    const part = number ? `…${letters.slice(-count).join("")}` : `${letters.slice(0, count).join("")}…`;
    if (fits(part)) return part;
  }
  return "";
}
