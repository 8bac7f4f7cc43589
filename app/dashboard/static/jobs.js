// What the pages of runs and of simulations share.

import { get, send } from "./api.js";
import { badge, gauge } from "./dom.js";
import { percent } from "./format.js";
import { button } from "./forms.js";
import { isUnfinished } from "./listing.js";

export function jobStatus(job) {
  if (job.status === "running") return gauge(job.progress, percent(job.progress));
  if (job.active) return badge("active", "good");
  return [badge(job.status, job.status === "failed" ? "bad" : ""), job.error && ` ${job.error}`];
}

export const cancelButton = (kind, job, outcome, refresh) =>
  isUnfinished(job) && button("Cancel", outcome, () => send("POST", `v1/${kind}/${job.id}/cancel`).then(refresh), `cancel ${job.id}`);

export const methodNames = async () => (await get("openapi.json")).components.schemas.RunRequest.properties.method.enum;
