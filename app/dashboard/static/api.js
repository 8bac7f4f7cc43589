// Calls to the service. The key is kept for the life of the browser tab.

const KEY = "bidprice-key";

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => sessionStorage.setItem(KEY, key);
export const forgetKey = () => sessionStorage.removeItem(KEY);

export class Refusal extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    Object.assign(this, { status, faults });
  }
}

/** Leaves out what is empty. */
export function queryString(values = {}) {
  const given = Object.entries(values).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

async function request(method, path, query, body) {
  const headers = hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {};
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(path + queryString(query), { method, headers, body }).catch(() => {
    throw new Refusal(0, "The service does not answer.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({ detail: `The reply was ${response.status}.` }));
  throw new Refusal(response.status, problem.detail, problem.errors);
}

export const get = async (path, query) => (await request("GET", path, query)).json();
export const send = async (method, path, body, query) => (await request(method, path, query, body)).json();
export const under = (network, route = "") => `v1/networks/${encodeURIComponent(network)}${route && "/"}${route}`;

/** A plain link could not carry the key. */
export async function download(path, query) {
  const response = await request("GET", path, query);
  const link = document.createElement("a");
  link.download = response.headers.get("Content-Disposition").match(/filename="(.*)"/)[1];
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
