// What the pages of runs and of simulations share.

import { get, send } from "./api.js";
import { badge, gauge } from "./dom.js";
import { percent } from "./format.js";
import { button } from "./forms.js";
import { isUnfinished } from "./listing.js";
import { guardText } from "./notices.js";

/** A job's progress while it runs, and otherwise its status and any error. */
export function jobStatus(job) {
  if (job.status === "running") return gauge(job.progress, percent(job.progress));
  if (job.active) return badge("active", "good");
  if (job.held) return [badge("held", "warn"), ` ${guardText(job)}`];
  const tone = job.status === "failed" ? "bad" : "";
  return [badge(job.status, tone), job.error && ` ${job.error}`];
}

/** A button that cancels a job, unless it has ended. `kind` is "runs" or "simulations". */
export function cancelButton(kind, job, outcome, refresh) {
  if (!isUnfinished(job)) return null;
  const cancel = () => send("POST", `v1/${kind}/${job.id}/cancel`).then(refresh);
  return button("Cancel", outcome, cancel, `cancel ${job.id}`);
}

/** The methods that the service offers, from its OpenAPI document. */
export async function methodNames() {
  const spec = await get("openapi.json");
  return spec.components.schemas.RunRequest.properties.method.enum;
}
