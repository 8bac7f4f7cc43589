import { send, under } from "../api.js";
import { badge, card, h, heading, legLink, notice, productLink } from "../dom.js";
import { instant, localTime, overrideText } from "../format.js";
import { button, choice, field, form } from "../forms.js";
import { listing } from "../listing.js";

const KINDS = [["floor", "Floor on a leg"], ["ceiling", "Ceiling on a leg"], ["multiplier", "Multiplier on a leg"], ["close", "Close a product"]];
const A_WEEK = 7 * 86_400_000;

function fieldsFor(query) {
  const kind = choice("Kind", "kind", KINDS);
  const leg = field("Leg", "leg", { required: true, value: query.leg });
  const value = field("Value", "value", { type: "number", min: 0, step: "any", required: true });
  const product = field("Product", "product", { required: true, value: query.product });

  function arrange() {
    const closing = kind.control.value === "close";
    for (const [label, wanted] of [[leg, !closing], [value, !closing], [product, closing]]) {
      label.style.display = wanted ? "" : "none";
      label.control.disabled = !wanted;
    }
  }
  kind.control.value = query.product ? "close" : "floor";
  kind.addEventListener("change", arrange);
  arrange();
  const expiry = localTime(new Date(Date.now() + A_WEEK)).slice(0, 16);
  return [
    ...[kind, leg, value, product],
    field("Expires", "expires_at", { type: "datetime-local", required: true, value: expiry }),
    field("Author", "author", { placeholder: "the key's name" }),
    field("Reason", "reason", { required: true }, "wide"),
  ];
}

export default async function overrides({ network, query }) {
  const [path, outcome] = [under(network, "overrides"), h("div.stack")];
  const remove = (each) => button("Remove", outcome, () => send("DELETE", `${path}/${each.id}`).then(() => list.refresh()), each.id);
  const columns = [
    { title: "On", cell: (each) => (each.leg ? legLink(network, each.leg) : productLink(network, each.product)) },
    { title: "Override", cell: overrideText },
    { title: "Reason", kind: "prose", cell: (each) => each.reason },
    { title: "Author", cell: (each) => each.author },
    { title: "Until", cell: (each) => instant(each.removed_at ?? each.expires_at) },
    { title: "Status", cell: (each) => badge(each.status, each.status === "active" ? "warn" : "") },
    { title: "Action", cell: (each) => each.status === "active" && remove(each) },
  ];
  const list = await listing(path, {}, columns, "There are no overrides. Every answer is the active run's.");

  async function apply(body) {
    await send("POST", path, body);
    await list.refresh();
    return notice("good", "The override is in force.");
  }
  return [
    heading("Overrides", "They apply at once, and under every run, until they expire."),
    card("New override", form(fieldsFor(query), "Apply", apply)),
    card("All overrides", outcome, list.element),
  ];
}
