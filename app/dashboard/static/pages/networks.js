// The list of networks, with how fresh the prices of each are.

import { badge, card, h, heading, link, NO_NETWORK } from "../dom.js";
import { age, count, HOUR_MS, instant, millisecondsSince, MISSING } from "../format.js";
import { listing } from "../listing.js";
import { numeric } from "../table.js";

// A nightly run is late after a day and two hours.
const STALE_MS = 26 * HOUR_MS;

function freshness({ prices_computed_at: computedAt }) {
  if (!computedAt) return badge("none yet", "bad");
  const tone = millisecondsSince(computedAt) > STALE_MS ? "warn" : "good";
  return h("span", { title: instant(computedAt) }, badge(age(computedAt), tone));
}

function pricesCell(network) {
  return [
    freshness(network),
    network.held_run && [" ", badge("run held", "warn")],
    network.stale_catalogue && [" ", badge("stale catalogue", "warn")],
  ];
}

export default async function networks() {
  const columns = [
    { title: "Network", cell: ({ name }) => link(name, name, "legs") },
    { title: "Prices", cell: pricesCell },
    { title: "Method", cell: (network) => network.method ?? MISSING },
    numeric("Legs", (network) => count(network.leg_count)),
    numeric("Products", (network) => count(network.product_count)),
    { title: "Description", kind: "prose", cell: (network) => network.description },
  ];
  const emptyText = [
    "There are no networks yet. ",
    link("Upload one", NO_NETWORK, "upload"),
    ", or start from a template there.",
  ];
  const list = await listing("v1/networks", {}, columns, emptyText);
  return [
    heading("Networks", null, link("Upload a network", NO_NETWORK, "upload")),
    card(null, list.element),
  ];
}
