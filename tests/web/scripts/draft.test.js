import assert from "node:assert/strict";
import { test } from "node:test";
import { solarPeriods } from "../../../src/wattplan/web/static/board/solar.js";
import { draft, namedFiles, set } from "../../../src/wattplan/web/static/draft.js";
import { numberOrText } from "../../../src/wattplan/web/static/fields.js";

test("a field makes the tables above it, and takes them away when it is emptied", () => {
  draft.problem = {};
  set("site.load.periods.0.value", 5);
  set("prices.forecast.file", "C:\\plant\\later.csv");
  assert.deepEqual(draft.problem.site, { load: { periods: [{ value: 5 }] } });
  assert.deepEqual(namedFiles(), ["later.csv"]);
  set("prices.forecast.file", undefined);
  assert.deepEqual(Object.keys(draft.problem), ["site"]);
});

test("a number that could be two is left to the server", () => {
  assert.deepEqual(["1,5", "1.200", "1,200", "2 MW"].map(numberOrText), [1.5, 1.2, "1,200", "2 MW"]);
});

test("a solar roof scales with its size, and needs one", () => {
  assert.equal(Math.max(...solarPeriods(200).map(({ value }) => value)), 100);
  assert.throws(() => solarPeriods("large"), /not a peak power/);
});
