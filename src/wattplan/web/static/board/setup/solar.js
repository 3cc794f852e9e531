/* A rough mean day of a solar roof in central Europe, which yields about 1,000 kWh a year for each kWp. */

/* For each season: the share of the peak power around noon, and in the hours before and after. */
const SEASONS = [
  ["May-Aug", ["10:00-17:00", 0.5], ["07:00-20:00", 0.17]],
  ["Nov-Feb", ["10:00-15:00", 0.19]],
  ["Mar-Oct", ["10:00-16:00", 0.4], ["08:00-18:00", 0.13]],
];

/* Where periods overlap, the first counts. */
export function solarPeriods(peak) {
  if (!(peak > 0)) throw new Error(`"${peak}" is not a peak power; give a number above 0, such as 150`);
  return SEASONS.flatMap(([season, ...parts]) =>
    parts.map(([hours, share]) => ({ season, hours, value: Math.round(peak * share * 10) / 10 })),
  );
}
