import { send, under } from "../api.js";
import { card, h, heading, link, notice, warnings } from "../dom.js";
import { count } from "../format.js";
import { choice, exports, field, form } from "../forms.js";

async function store({ network, files, ...hints }) {
  const body = new FormData();
  for (const file of files) body.append("files", file);
  const { snapshot } = await send("POST", under(network, "uploads"), body, hints);
  const stored = `Stored ${count(snapshot.leg_count)} legs and ${count(snapshot.product_count)} products. `;
  return [notice("good", [stored, link("Start a run", network, "runs"), " to price them."]), warnings(snapshot.warnings)];
}

export default function upload({ caller }) {
  const fields = [
    field("Network", "network", { required: true, value: "sandbox" }),
    field("Files", "files", { type: "file", multiple: true, required: true }, "wide"),
  ];
  const hints = h("details", h("summary", "If the files are ambiguous"), h("div.row",
    choice("Decimal mark", "decimal", [["", "as they show"], "point", "comma"]),
    choice("Order of dates", "date_order", [["", "as they show"], "day-first", "month-first"]),
    field("Time zone", "timezone", { placeholder: "Europe/Paris" }),
    field("Encoding", "encoding", { placeholder: "cp1250" }),
  ));
  const effect = caller.role === "analyst"
    ? "An analyst can upload to networks whose names start with sandbox."
    : "Uploading to a network that exists resets its inventory to the files.";
  const outcome = h("div.stack");
  const templates = ["airline", "hotel", "rail"].map((name) => exports(name, `v1/templates/${name}`, {}, outcome, ["xlsx", "zip"]));
  return [
    heading("Upload a network", "One workbook, zip or JSON file; or legs.csv, products.csv and demand.csv together."),
    card(null, form(fields, "Upload", store, h("p.soft", effect), hints)),
    card("Templates", h("p.soft", "Small made-up problems with every column."), h("div.row.spread", templates), outcome),
  ];
}
