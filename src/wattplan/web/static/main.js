/* Takes in the files, keeps the preview up to date, and runs the search. */
import { byId, element, keepDroppedFiles, onFiles } from "./dom.js";
import { ask, base64, baseName, draft, hasOtherValues, namedFiles, resetPeriod, upload } from "./draft.js";
import { focusFirstFault, isBlank, showFaults, ZONES } from "./faults.js";
import { form } from "./fields.js";
import { showForm } from "./form.js";
import * as understood from "./understood.js";

const DOWNLOADS = {
  "plan.html": "Report",
  "plan.xlsx": "Excel",
  "plan.csv": "CSV",
  "plan.ics": "Calendar",
  "plan.pdf": "PDF",
  "plan.png": "PNG",
  "plan.svg": "SVG",
  "plan.json": "JSON",
  "problem.toml": "Problem file",
};
const PROMPTS = { jobs: "Drop an order list here, or choose one", prices: "Drop price files here, or choose them" };
const limits = ask("page/limits");
const pause = (milliseconds) =>
  new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
  });
const say = (text) => {
  if (byId("status").textContent !== text) byId("status").textContent = text;
};
let edits = 0;
let previewing = false;
let triedToPlan = false; // until then an empty field is no fault
let submitting = false;
let searching = null; // the address of the search, once it has one

function showFileNames() {
  for (const [part, prompt] of Object.entries(PROMPTS)) {
    const given = draft.problem[part];
    byId(`${part}-name`).textContent = given
      ? [given.file ?? "From the problem file"].flat().map(baseName).join(", ")
      : prompt;
    byId(part).classList.toggle("filled", Boolean(given));
  }
}

function showReading({ scope, jobs, prices, faults, questions, warnings }) {
  const shown = faults.filter((fault) => triedToPlan || !isBlank(fault));
  understood.showJobs(jobs);
  understood.showPrices(prices);
  showFaults(shown, questions);
  understood.showQuestions(questions, rebuild);
  understood.showWarnings(warnings);
  const waiting = shown.length
    ? "Something above needs your attention."
    : "Add the orders, the prices and the machine's power.";
  if (!searching) say(scope ? `Ready: ${scope}.` : waiting);
}

/* One preview at a time: typing on only makes the next one follow. */
async function changed() {
  edits += 1;
  byId("stale").hidden = false;
  if (previewing) return;
  previewing = true;
  for (let seen = -1; seen !== edits; ) {
    seen = edits;
    await pause(350);
    if (seen !== edits) continue;
    try {
      const reading = await ask("page/preview", upload());
      if (seen === edits) showReading(reading);
    } catch (error) {
      showFaults([error]);
    }
  }
  previewing = false;
}

function rebuild() {
  showFileNames();
  showForm();
  changed();
}

/* Runs `use` on the files' contents by name, or shows at `place` why they cannot be taken. */
async function take(files, place, use) {
  try {
    const { megabytes } = await limits;
    const room = megabytes * 0.75; // Base64 makes them a third larger
    if (files.reduce((sum, file) => sum + file.size, 0) > room * 1e6) {
      throw new Error(
        `${files.map((file) => file.name).join(", ")}: more than the ${room} MB that this server takes; export a smaller part`,
      );
    }
    if (files.length) await use(await Promise.all(files.map(async (file) => [file.name, await base64(file)])));
  } catch (error) {
    showFaults([{ message: error.message, field: place }]);
  }
}

function takePart(part, files) {
  return take(part === "jobs" ? files.slice(0, 1) : files, part, (contents) => {
    const { fees, tax, factor, holidays } = draft.problem[part] ?? {}; // what is paid on top outlasts the file
    if (part === "prices" && draft.problem.prices?.values && !hasOtherValues(draft.problem)) {
      // the period was that of the old values
      delete draft.problem.start;
      delete draft.problem.end;
      draft.period = null;
    }
    const taken = namedFiles(draft.problem[part === "jobs" ? "prices" : "jobs"] ?? {});
    const names = contents.map(([name, content]) => {
      const own = taken.includes(name) ? `${part}-${name}` : name;
      draft.files.set(own, content);
      return own;
    });
    draft.problem[part] = JSON.parse(
      JSON.stringify({ file: part === "jobs" ? names[0] : names, fees, tax, factor, holidays }),
    );
    understood.forgetQuestions(`${part}.`);
    say("Reading…");
    rebuild();
  });
}

function open(problem, files) {
  const isSameTime = problem.prices === draft.problem.prices && problem.start === draft.problem.start;
  draft.problem = problem;
  if (!isSameTime || !draft.period) resetPeriod();
  for (const [name, content] of files) draft.files.set(name, content);
  understood.forgetQuestions();
  say("Reading…");
  rebuild();
}

/* A problem file may come with the files that it names. A machine file keeps the orders and prices that are there. */
function takeProblem(files) {
  return take(files, "opened", async (contents) => {
    const isMain = ([name, content]) => /\.(toml|json)$/i.test(name) && /\bjobs\b/.test(atob(content));
    const [name] = contents.find(isMain) ?? contents.find(([each]) => /\.toml$/i.test(each)) ?? contents[0];
    const keys = await ask("page/keys", { problem: name, files: Object.fromEntries(contents) });
    open(keys.jobs && keys.prices ? keys : { ...draft.problem, ...keys }, contents);
  });
}

function showProgress({ progress: { seconds, cost, lower_bound: bound }, time_limit: limit }) {
  const amount = (value) => value.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  const found = [cost !== null && `best so far ${amount(cost)}`, bound !== null && `none below ${amount(bound)}`];
  const silent = cost === null && bound === null && seconds > 3;
  byId("clock").textContent = [`${Math.floor(seconds)} of ${limit} s`, ...found].filter(Boolean).join(" · ");
  byId("progress").value = seconds / limit;
  if (!byId("stop").disabled)
    say(silent ? "Searching… The very first search also compiles the solver, which takes a while." : "Searching…");
}

function showSearching(on) {
  for (const id of ["stop", "progress", "clock"]) byId(id).hidden = !on;
  for (const id of ["plan", "search-options"]) byId(id).hidden = on;
  byId("stop").disabled = false;
  byId(on ? "stop" : "plan").focus({ preventScroll: true });
}

function showResult(plan, address) {
  const links = Object.entries(DOWNLOADS)
    .filter(([name]) => plan.files.includes(name))
    .map(([name, label]) => element("a", { class: "button", href: `${address}/${name}`, download: name }, label));
  const words = {
    optimal: "Done: the plan is proved optimal.",
    feasible: "Done: this is the best plan found.",
    infeasible: "No plan exists.",
  };
  say(words[plan.result.status] ?? "No plan was found in time.");
  understood.showWarnings(plan.warnings);
  byId("result-title").textContent = plan.result.cost === null ? "Downloads" : "Download the plan";
  byId("downloads").replaceChildren(...links);
  byId("result").hidden = false;
  byId("report").contentWindow.location.replace(`${address}/plan.html`);
  byId("result-title").focus({ preventScroll: true });
  byId("result").scrollIntoView();
}

async function search() {
  const planned = edits;
  const options = { time_limit: byId("seconds").valueAsNumber, keep_order: byId("keep-order").checked };
  let plan = await ask("api/v1/plans", { ...upload(), ...options });
  searching = `api/v1/plans/${plan.id}`;
  showFaults([]);
  showSearching(true);
  try {
    while (plan.state === "running") {
      showProgress(plan);
      await pause(200);
      plan = await ask(searching);
    }
  } finally {
    showSearching(false);
  }
  if (plan.error) throw new Error(plan.error);
  byId("stale").hidden = planned === edits;
  showResult(plan, searching);
}

byId("form").onsubmit = async (event) => {
  event.preventDefault();
  if (submitting) return;
  submitting = triedToPlan = true;
  say("Reading…");
  try {
    while (previewing) await pause(50);
    await search();
  } catch (error) {
    showFaults(error.faults?.length ? error.faults : [error], error.questions);
    understood.showQuestions(error.questions ?? [], rebuild);
    focusFirstFault(byId("form"));
    say("No plan was made. See the marked places.");
  }
  [submitting, searching] = [false, null];
};

function stop() {
  if (searching) ask(`${searching}/stop`, {}, { keepalive: true }).catch((error) => showFaults([error]));
}

for (const part of Object.keys(PROMPTS)) onFiles(byId(`${part}-file`), byId(part), (files) => takePart(part, files));
onFiles(byId("problem-file"), document.querySelector("header"), takeProblem);
keepDroppedFiles();
addEventListener("pagehide", stop);
byId("stop").onclick = () => {
  byId("stop").disabled = true;
  say("Stopping…");
  stop();
};
byId("example").onclick = () =>
  ask("page/example").then(
    ({ problem, files }) => open(problem, Object.entries(files)),
    (error) => showFaults([error]),
  );
byId("report").onload = () => {
  const { body } = byId("report").contentDocument;
  new ResizeObserver(() => {
    byId("report").style.height = `${body.offsetHeight + 1}px`;
  }).observe(body);
};
byId("zones").append(...ZONES.map((zone) => element("option", { value: zone })));
Object.assign(form, { changed, redraw: showForm });
showFileNames();
showForm();
say("Add the orders, the prices and the machine's power.");
limits.then(({ seconds }) => Object.assign(byId("seconds"), { max: seconds, value: Math.min(60, seconds) }));
