import { badge, card, h, heading, link } from "../dom.js";
import { age, count, instant, secondsSince } from "../format.js";
import { listing } from "../listing.js";
import { numeric } from "../table.js";

// A nightly run is late after a day and two hours.
const STALE_SECONDS = 26 * 3600;

function freshness({ prices_computed_at: computed }) {
  if (!computed) return badge("none yet", "bad");
  return h("span", { title: instant(computed) }, badge(age(computed), secondsSince(computed) > STALE_SECONDS ? "warn" : "good"));
}

export default async function networks() {
  const columns = [
    { title: "Network", cell: ({ name }) => link(name, name, "legs") },
    { title: "Prices", cell: freshness },
    { title: "Method", cell: (network) => network.method ?? "–" },
    numeric("Legs", (network) => count(network.leg_count)),
    numeric("Products", (network) => count(network.product_count)),
    { title: "Description", kind: "prose", cell: (network) => network.description },
  ];
  const list = await listing("v1/networks", {}, columns, ["There are no networks yet. ", link("Upload one", "-", "upload"), ", or start from a template there."]);
  return [heading("Networks", null, link("Upload a network", "-", "upload")), card(null, list.element)];
}
