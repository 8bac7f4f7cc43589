// Calls to the service. The API key is kept for the life of the browser tab.

import { document } from "./browser.js";

const KEY_STORAGE_NAME = "bidprice-key";

// The status of a ServiceError when nothing answered.
const NO_REPLY = 0;

// Nothing says when the browser has saved a download, so its data is kept for ample time.
const DOWNLOAD_LIFETIME_MS = 60_000;

export const UNAUTHORIZED = 401;

export const hasKey = () => sessionStorage.getItem(KEY_STORAGE_NAME) !== null;
export const setKey = (key) => sessionStorage.setItem(KEY_STORAGE_NAME, key);
export const forgetKey = () => sessionStorage.removeItem(KEY_STORAGE_NAME);

/** The service refused or did not answer. Each of `faults` has a `place` and a `message`. */
export class ServiceError extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    this.status = status;
    this.faults = faults;
  }
}

/** The values as `?name=value&…`, without those that are empty. A list repeats its name. */
export function queryString(values = {}) {
  const given = Object.entries(values)
    .flatMap(([name, value]) => [value].flat().map((each) => [name, each]))
    .filter(([, value]) => value != null && value !== "");
  return given.length > 0 ? `?${new URLSearchParams(given)}` : "";
}

/** The path of a network, or of one of its routes. */
export function networkPath(network, route) {
  const path = `v1/networks/${encodeURIComponent(network)}`;
  return route ? `${path}/${route}` : path;
}

/** The response, if it is a success. A body is sent as JSON unless it is form data. */
async function request(method, path, query, body) {
  const headers = {};
  if (hasKey()) {
    headers.Authorization = `Bearer ${sessionStorage.getItem(KEY_STORAGE_NAME)}`;
  }
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(path + queryString(query), { method, headers, body }).catch(() => {
    throw new ServiceError(NO_REPLY, "The service does not answer.");
  });
  if (response.ok) return response;
  const fallback = { detail: `The reply was ${response.status}.` };
  const problem = await response.json().catch(() => fallback);
  throw new ServiceError(response.status, problem.detail, problem.errors);
}

/** The JSON that a route replies with. */
export async function get(path, query) {
  const response = await request("GET", path, query);
  return response.json();
}

/** Asks for a change, and returns the JSON of the reply. */
export async function send(method, path, body, query) {
  const response = await request(method, path, query, body);
  return response.json();
}

/** Saves a route's reply as a file. A plain link would not do, since it cannot carry the key. */
export async function download(path, query) {
  const response = await request("GET", path, query);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_LIFETIME_MS);
}
