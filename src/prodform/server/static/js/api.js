// Requests to the analyser.

export class Refusal extends Error {
  constructor({ kind, message, cause, path = [], line = null }) {
    super(message);
    Object.assign(this, { kind, cause: cause ?? message, path, line });
  }

  /** Whether the model is the reason, and not the server or its limits. */
  get isOfModel() {
    return ["invalid", "no-answer"].includes(this.kind);
  }
}

async function request(url, options) {
  let response;
  let body;
  try {
    response = await fetch(url, options);
    body = await response.json();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Refusal({ kind: "offline", message: "The server does not answer. Is `prodform serve` still running?" });
  }
  if (!response.ok) throw new Refusal(body.error);
  return body;
}

export const get = (url) => request(url);

export function post(url, body, signal) {
  const headers = { "Content-Type": "application/json" };
  return request(url, { method: "POST", headers, body: JSON.stringify(body), signal });
}

export const importFile = (name, body, signal) =>
  request(`api/import?name=${encodeURIComponent(name)}`, { method: "POST", body, signal });

/** Runs one task at a time: starting another, or stopping, aborts the one before. */
export class Latest {
  #controller = new AbortController();
  #timer;

  stop() {
    clearTimeout(this.#timer);
    this.#controller.abort();
  }

  start(task, delay = 0) {
    this.stop();
    this.#controller = new AbortController();
    const { signal } = this.#controller;
    const run = () =>
      task(signal).catch((error) => {
        if (!signal.aborted) throw error;
      });
    this.#timer = setTimeout(run, delay);
  }
}

/** What a request gives, as { answer } or { refusal }. An abort still throws. */
export async function attempt(promise) {
  try {
    return { answer: await promise };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error };
    throw error;
  }
}
