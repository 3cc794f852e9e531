import assert from "node:assert/strict";
import { test } from "node:test";
import { clockOf, difference, exact, HOUR, money, shortened } from "../../../src/wattplan/web/static/board/format.js";

const utc = (text) => Date.parse(`${text}Z`) / 1000;
const autumn = clockOf([
  [0, 2 * HOUR],
  [utc("2025-10-26T01:00"), HOUR],
]);

test("times are on the plant's clock, across a clock change", () => {
  assert.equal(autumn.range(utc("2025-10-25T21:00"), utc("2025-10-26T01:30")), "Sat 25 Oct 23:00 – Sun 26 Oct 02:30");
  assert.equal(autumn.range(utc("2025-10-26T00:00"), utc("2025-10-26T02:00")), "Sun 26 Oct 02:00 – 03:00");
  const [first, second] = autumn.ticks(utc("2025-10-25T12:00"), utc("2025-10-27T12:00"), 24);
  assert.equal(second - first, 25 * HOUR);
  assert.equal(exact(first), "2025-10-25T22:00:00+00:00");
});

test("midnight is found in a zone that is off by three quarters", () => {
  assert.deepEqual(clockOf([[0, 5.75 * HOUR]]).ticks(0, 24 * HOUR, 24), [18.25 * HOUR]);
});

test("money is never minus nothing", () => {
  assert.deepEqual([money(-0.001, "EUR"), money(1234.5)], ["0.00 EUR", "1,234.50"]);
  const said = [3, -3, 0.004].map((change) => difference(change, "EUR"));
  assert.deepEqual(said, ["costs 3.00 EUR more", "saves 3.00 EUR", "costs the same"]);
});

test("a name keeps what tells it from the others", () => {
  const cut = (text, room) => shortened(text, (part) => [...part].length <= room);
  const names = [cut("A-1001", 6), cut("A-1001", 5), cut("A-1001", 3), cut("A-1001", 2), cut("🔥🔥🔥 shafts", 3)];
  assert.deepEqual(names, ["A-1001", "1001", "…01", "", "🔥🔥…"]);
});
