// A network's overrides, and a form that adds one.

import { networkPath, send } from "../api.js";
import { badge, card, h, heading, legLink, notice, productLink } from "../dom.js";
import { DAY_MS, instant, localTime, overrideText } from "../format.js";
import { button, choice, field, form } from "../forms.js";
import { listing } from "../listing.js";

const KINDS = [
  ["floor", "Floor on a leg"],
  ["ceiling", "Ceiling on a leg"],
  ["multiplier", "Multiplier on a leg"],
  ["close", "Close a product"],
];

// The form suggests a week, so that a forgotten override soon lapses.
const DEFAULT_LIFETIME_MS = 7 * DAY_MS;

/** Shows or hides a field. A hidden one is disabled too, so it is neither required nor sent. */
function setShown(label, isShown) {
  label.style.display = isShown ? "" : "none";
  label.control.disabled = !isShown;
}

function overrideFields(query) {
  const kind = choice("Kind", "kind", KINDS);
  const leg = field("Leg", "leg", { required: true, value: query.leg });
  const value = field("Value", "value", { type: "number", min: 0, step: "any", required: true });
  const product = field("Product", "product", { required: true, value: query.product });

  function showFieldsOfKind() {
    const isClosing = kind.control.value === "close";
    setShown(leg, !isClosing);
    setShown(value, !isClosing);
    setShown(product, isClosing);
  }

  kind.control.value = query.product ? "close" : "floor";
  kind.addEventListener("change", showFieldsOfKind);
  showFieldsOfKind();
  const expiry = localTime(new Date(Date.now() + DEFAULT_LIFETIME_MS));
  const expiryMinute = expiry.slice(0, "YYYY-MM-DDThh:mm".length);
  return [
    kind,
    leg,
    value,
    product,
    field("Expires", "expires_at", { type: "datetime-local", required: true, value: expiryMinute }),
    field("Author", "author", { placeholder: "the key's name" }),
    field("Reason", "reason", { required: true }, "wide"),
  ];
}

const statusBadge = ({ status }) => badge(status, status === "active" ? "warn" : "");

export default async function overrides({ network, query }) {
  const path = networkPath(network, "overrides");
  const outcome = h("div.stack");

  async function apply(body) {
    await send("POST", path, body);
    await list.refresh();
    return notice("good", "The override is in force.");
  }

  async function remove(id) {
    await send("DELETE", `${path}/${id}`);
    await list.refresh();
  }

  function removeButton({ id, status }) {
    return status === "active" && button("Remove", outcome, () => remove(id), id);
  }

  function targetLink({ leg, product }) {
    return leg ? legLink(network, leg) : productLink(network, product);
  }

  const columns = [
    { title: "On", cell: targetLink },
    { title: "Override", cell: overrideText },
    { title: "Reason", kind: "prose", cell: (override) => override.reason },
    { title: "Author", cell: (override) => override.author },
    { title: "Until", cell: (override) => instant(override.removed_at ?? override.expires_at) },
    { title: "Status", cell: statusBadge },
    { title: "Action", cell: removeButton },
  ];
  const emptyText = "There are no overrides. Every answer is the active run's.";
  const list = await listing(path, {}, columns, emptyText);
  return [
    heading("Overrides", "They apply at once, and under every run, until they expire."),
    card("New override", form(overrideFields(query), "Apply", apply)),
    card("All overrides", outcome, list.element),
  ];
}
