// A network's audit log.

import { card, heading } from "../dom.js";
import { instant } from "../format.js";
import { listing } from "../listing.js";

// Longer details are cut, so that one entry cannot fill the page.
const MAX_DETAILS_LENGTH = 300;

function detailText([name, value]) {
  return `${name}: ${typeof value === "object" ? JSON.stringify(value) : value}`;
}

function details(entry) {
  const given = Object.entries(entry.details).filter(([, value]) => value != null);
  const text = given.map(detailText).join(" · ");
  return text.length > MAX_DETAILS_LENGTH ? `${text.slice(0, MAX_DETAILS_LENGTH)}…` : text;
}

export default async function audit({ network }) {
  const columns = [
    { title: "When", cell: (entry) => instant(entry.at) },
    { title: "Who", cell: (entry) => entry.actor },
    { title: "What", cell: (entry) => entry.action.replace(".", " ") },
    { title: "Details", kind: "prose", cell: details },
  ];
  const list = await listing("v1/audit", { network }, columns, "Nothing has been recorded.");
  return [heading("Audit", "Who changed what is served."), card(null, list.element)];
}
