// Calls to the service. A 401 asks for the API key, and the call is then made again.

const KEY = "warmmatch-key";
const WATCH_MILLISECONDS = 500;
const dialog = document.querySelector("#key-dialog");
let asking = null;

/** Resolves to whether a key was saved. Calls that fail together share one dialog. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    const input = dialog.querySelector("input");
    input.value = sessionStorage.getItem(KEY) ?? "";
    dialog.querySelector("#key-reason").textContent = reason;
    dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue === "save") sessionStorage.setItem(KEY, input.value.trim());
      resolve(dialog.returnValue === "save");
    };
    dialog.showModal();
    input.select();
  });
  return asking;
}

/** `body` is FormData or anything JSON. A failure's Error has the problem document's `choices`. */
export async function api(method, path, { body, signal, id } = {}) {
  const key = sessionStorage.getItem(KEY);
  const isJson = body && !(body instanceof FormData);
  const headers = {
    ...(key && { Authorization: `Bearer ${key}` }),
    ...(id && { "X-Request-ID": id }),
    ...(isJson && { "Content-Type": "application/json" }),
  };
  const response = await fetch(path, { method, headers, signal, body: isJson ? JSON.stringify(body) : body })
    .catch((error) => {
      const changed = body instanceof FormData ? " If the file has changed since you chose it, choose it again." : "";
      throw signal?.aborted ? error : new Error(`The service did not answer. Is it still running?${changed}`);
    });
  if (response.status === 401) {
    const reason = key ? "The service did not accept this key." : "This service needs one of its API keys.";
    if (await askForKey(reason)) return api(method, path, { body, signal, id });
  }
  if (response.ok) return response.status === 204 ? null : response.json();
  const fault = await response.json().catch(() => ({}));
  const message = fault.detail ?? `The service answered ${response.status} ${response.statusText}.`;
  throw Object.assign(new Error(message), { choices: fault.choices ?? [] });
}

export function pause(milliseconds, signal) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds)).then(() => signal.throwIfAborted());
}

/** POST, and tell `onProgress` how far the work has got while it lasts. */
export async function watched(path, options, onProgress) {
  const id = crypto.getRandomValues(new Uint32Array(3)).join("-");
  let open = true;
  const answer = api("POST", path, { ...options, id }).finally(() => (open = false));
  async function ask() {
    // Another replica may answer, and it does not know the request.
    const { progress } = open && !asking ? await api("GET", `requests/${id}`).catch(() => ({})) : {};
    if (open && progress) onProgress(progress);
    if (open) setTimeout(ask, WATCH_MILLISECONDS);
  }
  setTimeout(ask, WATCH_MILLISECONDS);
  return answer;
}

export const isOpen = (job) => job.state === "queued" || job.state === "running";

/** Train in the background, telling `onProgress` of the job until it ends. Resolves to the ended job. */
export async function train(request, signal, onProgress) {
  let job = await api("POST", "jobs", { body: { train: request }, signal });
  while (isOpen(job)) {
    onProgress(job);
    await pause(300, signal);
    job = await api("GET", `jobs/${job.id}`, { signal });
  }
  if (job.state === "failed") throw new Error(job.error.detail);
  return job;
}
