import assert from "node:assert/strict";
import { test } from "node:test";
import { solarPeriods } from "../../../src/wattplan/web/static/board/setup/solar.js";
import { draft, namedFiles, set } from "../../../src/wattplan/web/static/draft.js";
import { withoutFlags } from "../../../src/wattplan/web/static/faults.js";
import { amountsOf, numberOrText, typedForm } from "../../../src/wattplan/web/static/fields.js";

test("a field makes the tables above it, and takes them away when it is emptied", () => {
  draft.problem = {};
  set("site.load.periods.0.value", 5);
  set("prices.forecast.file", "C:\\plant\\later.csv");
  assert.deepEqual(draft.problem.site, { load: { periods: [{ value: 5 }] } });
  assert.deepEqual(namedFiles(), ["later.csv"]);
  set("prices.forecast.file", undefined);
  assert.deepEqual(Object.keys(draft.problem), ["site"]);
});

test("a message names no flag", () => {
  assert.equal(withoutFlags("is no machine; use one (--column machine= turns it off)"), "is no machine; use one");
  assert.equal(withoutFlags("was kept; give --missing none"), "was kept; answer under “How to read the file”");
});

test("a number that could be two is left to the server", () => {
  assert.deepEqual(["1,5", "1.200", "1,200", "2 MW"].map(numberOrText), [1.5, 1.2, "1,200", "2 MW"]);
});

test("a solar roof scales with its size, and needs one", () => {
  assert.equal(Math.max(...solarPeriods(200).map(({ value }) => value)), 100);
  assert.throws(() => solarPeriods("large"), /not a peak power/);
});

test("amounts by name go to a field and back", () => {
  const amounts = { "silo: east": 92, clinker: "88 t/h" };
  assert.deepEqual(amountsOf(typedForm(amounts, "amounts")), amounts);
  assert.equal(amountsOf("silo 92"), "silo 92");
});

test("a field is shut where it would lose what the file has", () => {
  const values = [{ value: 7, unit: "ct/kWh" }, { value: 7, periods: [] }, [1, 2], undefined];
  assert.deepEqual(
    values.map((value) => typedForm(value, "quantity")),
    ["7 ct/kWh", null, null, ""],
  );
});
