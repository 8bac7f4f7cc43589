// Uploading a network's files, and the templates to start from.

import { networkPath, send } from "../api.js";
import { card, h, heading, link, notice, warnings } from "../dom.js";
import { count } from "../format.js";
import { choice, downloadButtons, field, form } from "../forms.js";

const TEMPLATES = ["airline", "hotel", "rail"];

async function store({ network, files, ...hints }) {
  const body = new FormData();
  for (const file of files) {
    body.append("files", file);
  }
  const { snapshot } = await send("POST", networkPath(network, "uploads"), body, hints);
  const message = [
    `Stored ${count(snapshot.leg_count)} legs and ${count(snapshot.product_count)} products. `,
    link("Start a run", network, "runs"),
    " to price them.",
  ];
  return [notice("good", message), warnings(snapshot.warnings)];
}

function hintFields() {
  const fields = [
    choice("Decimal mark", "decimal", [["", "as they show"], "point", "comma"]),
    choice("Order of dates", "date_order", [["", "as they show"], "day-first", "month-first"]),
    field("Time zone", "timezone", { placeholder: "Europe/Paris" }),
    field("Encoding", "encoding", { placeholder: "cp1250" }),
  ];
  return h("details", h("summary", "If the files are ambiguous"), h("div.row", fields));
}

function templatesCard() {
  const outcome = h("div.stack");
  const buttons = TEMPLATES.map((name) =>
    downloadButtons(name, `v1/templates/${name}`, {}, outcome, ["xlsx", "zip"])
  );
  const note = h("p.soft", "Small made-up problems with every column.");
  return card("Templates", note, h("div.row.spread", buttons), outcome);
}

export default function upload({ caller }) {
  const fields = [
    field("Network", "network", { required: true, value: "sandbox" }),
    field("Files", "files", { type: "file", multiple: true, required: true }, "wide"),
  ];
  const note = caller.role === "analyst"
    ? "An analyst can upload to networks whose names start with sandbox."
    : "Uploading to a network that exists resets its inventory to the files.";
  return [
    heading(
      "Upload a network",
      "One workbook, zip or JSON file; or legs.csv, products.csv and demand.csv together.",
    ),
    card(null, form(fields, "Upload", store, h("p.soft", note), hintFields())),
    templatesCard(),
  ];
}
