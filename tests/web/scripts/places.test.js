import assert from "node:assert/strict";
import { test } from "node:test";
import { differences, nearestPlace, neighbour } from "../../../src/wattplan/web/static/board/chart/places.js";

const job = (name, machine, start) => ({ name, machine, start, end: start + 20, machines: ["saw", "mill"] });
const [a, b, c] = [job("a", "saw", 110), job("b", "saw", 150), job("c", "mill", 140)];
const plan = {
  start: 100,
  end: 200,
  slot: 10,
  jobs: [a, c, b],
  machines: ["saw", "kiln", "mill"].map((name) => ({ name })),
};

test("a job lands on a slot, between now and the end, on a machine that can run it", () => {
  const place = (start, machine) => Object.values(nearestPlace(plan, a, { start, machine }, 112));
  assert.deepEqual(place(134, "mill"), [130, "mill"]);
  assert.deepEqual(place(0, "kiln"), [120, "saw"]);
  assert.deepEqual(place(999, undefined), [180, "saw"]);
});

test("the arrow keys pass over an empty lane, and stop at the edges", () => {
  assert.deepEqual([neighbour(plan, a, 1, 0), neighbour(plan, a, -1, 0)], [b, a]);
  assert.deepEqual([neighbour(plan, c, 0, -1), neighbour(plan, c, 0, 1)], [b, c]);
});

test("two plans differ in what has moved, is new or is gone", () => {
  const found = differences(plan, {
    start: 100,
    jobs: [{ ...a }, job("b", "mill", 150), job("__proto__", "saw", 170)],
  });
  const brief = found.map(({ name, from, to }) => [name, from?.machine, to?.machine]);
  assert.deepEqual(brief, [
    ["b", "saw", "mill"],
    ["__proto__", undefined, "saw"],
    ["c", "mill", undefined],
  ]);
});

test("what a later plan no longer reaches back to is no difference", () => {
  assert.deepEqual(differences(plan, { start: 145, jobs: [b, { ...c, start: 145 }] }), []);
});
