import { card, heading } from "../dom.js";
import { instant } from "../format.js";
import { listing } from "../listing.js";

const LONGEST = 300;

function details(entry) {
  const given = Object.entries(entry.details).filter(([, value]) => value != null);
  const text = given.map(([name, value]) => `${name}: ${typeof value === "object" ? JSON.stringify(value) : value}`).join(" · ");
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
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
