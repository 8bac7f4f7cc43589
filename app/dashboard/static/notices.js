// What every page of a network says first: that a run is held, or that the catalogue is stale.

import { get, networkPath } from "./api.js";
import { document } from "./browser.js";
import { h, link, notice } from "./dom.js";
import { count, percent, shortId } from "./format.js";

const ELEMENT_ID = "network-notices";

const CHANGE_EFFECTS = {
  withdrawn: "withdrawn, and closed",
  rerouted: "on other legs, and closed",
  repriced: "repriced, and still sold at the old fare",
  added: "added, and not yet for sale",
};

/** Why a run's guard held it. */
export function guardText({ guard, guard_check: { before, after } }) {
  const moved = `Expected revenue moved from ${count(before)} to ${count(after)}`;
  return `${moved}, and the guard allows ${percent(guard)}.`;
}

function heldNotice({ name, held_run: run }) {
  const text = `Run ${shortId(run)} is held by its guard, so the run before is still served. `;
  return notice("warn", [text, link("Compare and promote it", name, "runs")]);
}

function staleNotice({ stale_catalogue: changes }) {
  const items = Object.entries(CHANGE_EFFECTS)
    .filter(([change]) => changes[change] > 0)
    .map(([change, effect]) => `${count(changes[change])} ${effect}`);
  const text =
    "The catalogue is stale. Until a run on the newest snapshot is active, products are:";
  return notice("warn", text, items);
}

function notices(summary) {
  return [summary.held_run && heldNotice(summary), summary.stale_catalogue && staleNotice(summary)];
}

/** A network's notices, or nothing if it has none. */
export function networkNotices(summary) {
  const shown = notices(summary).filter(Boolean);
  return shown.length > 0 && h("div.stack", { id: ELEMENT_ID }, shown);
}

/** Draws the page's notices again, after a change that may have ended them. */
export async function refreshNotices(network) {
  const shown = networkNotices(await get(networkPath(network)));
  document.getElementById(ELEMENT_ID)?.remove();
  if (shown) document.querySelector("main > :first-child").after(shown);
}
