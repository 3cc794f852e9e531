/* The problem as it is being put together: the keys of a problem file, and the files that it names. */
export const draft = { problem: { machines: [{ name: "Machine 1" }] }, files: new Map(), period: null };

const hasValues = (series) => Array.isArray(series?.values) || (Array.isArray(series) && typeof series[0] === "number");

/* Whether anything but the prices is written out with a value for each slot. */
export const hasOtherValues = ({ site, machines }) =>
  [...Object.values(site ?? {}), ...machines.map((each) => each.labour_cost)].some(hasValues);

/* A problem's own start dates its written values, so From and Until must leave it alone. They go to `period` then. */
export function resetPeriod() {
  const { start, prices } = draft.problem;
  draft.period = (start || prices?.file) && (hasValues(prices) || hasOtherValues(draft.problem)) ? {} : null;
}

export const get = (path) => path.split(".").reduce((node, step) => node?.[step], draft.problem);

/* Sets the value at a path such as "machines.0.power". Undefined removes it, and any table that is then empty. */
export function set(path, value) {
  const steps = path.split(".");
  const last = steps.pop();
  let parent = draft.problem;
  for (const [at, step] of steps.entries()) {
    parent[step] ??= /^\d+$/.test(steps[at + 1] ?? last) ? [] : {};
    parent = parent[step];
  }
  if (value !== undefined) parent[last] = value;
  else if (Array.isArray(parent)) parent[last] = "";
  else {
    delete parent[last];
    if (steps.length && !Object.keys(parent).length && !/^\d+$/.test(steps.at(-1))) set(steps.join("."), undefined);
  }
}

export const baseName = (path) => String(path).split(/[\\/]/).pop();

export function namedFiles(node = draft.problem) {
  if (!node || typeof node !== "object") return [];
  return Object.entries(node).flatMap(([key, value]) => {
    const names = key === "file" || node === draft.problem.site;
    return names && [value].flat().every((item) => typeof item === "string")
      ? [value].flat().map(baseName)
      : namedFiles(value);
  });
}

export function upload() {
  const names = namedFiles().filter((name) => draft.files.has(name));
  return {
    problem: draft.problem,
    fit_horizon: true,
    ...draft.period,
    files: Object.fromEntries(names.map((name) => [name, draft.files.get(name)])),
  };
}

export function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(";base64,")[1] ?? "");
    reader.onerror = () => reject(new Error(`${file.name} cannot be read; choose it again`));
    reader.readAsDataURL(file);
  });
}

/* Asks the server. A refusal is thrown as an error that carries its faults and questions. */
export async function ask(path, body, options = {}) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, { ...post, ...options }).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.ok && answer) return answer;
  const silent = response
    ? "The server failed. Its terminal has the details."
    : "The server does not answer. Is wattplan serve still running?";
  throw Object.assign(new Error(silent), answer, { status: response?.status });
}
