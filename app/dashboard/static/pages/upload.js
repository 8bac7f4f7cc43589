// Uploading a network's files, and the templates to start from.

import { networkPath, send } from "../api.js";
import { card, h, heading, link, notice, warnings } from "../dom.js";
import { count } from "../format.js";
import { choice, downloadButtons, field, form } from "../forms.js";

const TEMPLATES = ["airline", "hotel", "rail"];

// The method that earns most on a hotel.
const HOTEL_METHOD = "dp";

/** The entries of a text such as `a=1; b=2`. */
const entries = (text = "") => text.split(";").map((each) => each.trim());

async function store({ network, files, capacity, column, event, ...others }) {
  const body = new FormData();
  for (const file of files) {
    body.append("files", file);
  }
  const lists = { capacity: entries(capacity), column: entries(column), event: entries(event) };
  const path = networkPath(network, "uploads");
  const { snapshot } = await send("POST", path, body, { ...others, ...lists });
  const stored = `Stored ${count(snapshot.leg_count)} legs and ${
    count(snapshot.product_count)
  } products. `;
  let next = [link("Start a run", network, "runs"), " to price them."];
  if (capacity) {
    // An export may be of a day long past, and only the upload knows which.
    await send("POST", networkPath(network, "runs"), { method: HOTEL_METHOD, at: snapshot.as_of });
    next = [link("A run", network, "runs"), " is pricing them."];
  }
  return [notice("good", [stored, ...next]), warnings(snapshot.warnings)];
}

function reservationFields() {
  const figures = [
    field("Rooms", "capacity", { placeholder: "150, or SUITE=12; DOUBLE=138" }, "wide"),
    field("As of", "as_of", { type: "date" }),
    field("Nights on sale", "days", { type: "number", min: 1, placeholder: "365" }),
    field("Cost of a denied night", "denied_cost", { type: "number", min: 0, step: "any" }),
  ];
  const lists = [
    field("Columns", "column", { placeholder: "rate=Price; nights=Weekend+Week" }, "wide"),
    field("Events", "event", { placeholder: "Fair=2026-05-04..2026-05-07; Fair=…" }, "wide"),
  ];
  const note = "Give a hotel's rooms; the rest is optional. For journeys, choose the export and " +
    "the JSON file of their snapshot together.";
  return h(
    "details",
    h("summary", "If the file lists reservations"),
    h("div.stack", h("p.soft", note), h("div.row", figures), h("div.row", lists)),
  );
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
      "One workbook, zip or JSON file; legs.csv, products.csv and demand.csv together; or an " +
        "export of reservations.",
    ),
    card(null, form(fields, "Upload", store, h("p.soft", note), reservationFields(), hintFields())),
    templatesCard(),
  ];
}
