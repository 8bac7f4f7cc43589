// Asks whether a product is available, and explains the answer.

import { get, networkPath } from "../api.js";
import { history } from "../browser.js";
import { BLUE, chart, escapeLabel, GREEN, GREY, ORANGE, rowAxis } from "../charts.js";
import {
  address,
  card,
  failure,
  fill,
  h,
  heading,
  legLink,
  link,
  notice,
  productLink,
} from "../dom.js";
import {
  adjustedFare,
  count,
  instant,
  money,
  overrideBadges,
  overrideText,
  reasonBadge,
} from "../format.js";
import { debounce, field, form, momentFields } from "../forms.js";
import { fareColumns, numeric, table } from "../table.js";

// The fare's bar is grey, so no leg's is.
const LEG_COLOURS = [BLUE, ORANGE, GREEN];
const FARE_ROW = 0;
const LEGS_ROW = 1;

// About as many as a drop-down list shows.
const MAX_SUGGESTIONS = 20;

// About the gap between keystrokes, so that a word typed quickly is looked up once.
const SUGGESTION_DELAY_MS = 200;

const ADJUSTED_NOTE = "The adjusted fare is what a sale adds, after expected refunds and after " +
  "customers who would have paid more buy down.";

const CATALOGUE_REFUSALS = {
  withdrawn: "Refused: the newest snapshot no longer has this product.",
  rerouted: "Refused: the newest snapshot gives this product other legs, which no run has priced.",
};

const REPRICED_NOTE = "The newest snapshot has another fare for it, which waits for the next run.";

/** The answer as a sentence. */
function verdict(answer) {
  const adjusted = adjustedFare(answer);
  const fare = adjusted == null
    ? money(answer.fare)
    : `${money(answer.fare)}, adjusted to ${money(adjusted)},`;
  const price = money(answer.bid_price);
  const gap = money(answer.bid_price - (adjusted ?? answer.fare));
  const sentences = {
    open: `Accepted: the fare is ${fare} and the bid price ${price}. ` +
      `The largest party accepted is ${count(answer.seats_available)}.`,
    below_bid_price: `Refused: the fare of ${fare} is ${gap} short of the bid price of ${price}.`,
    sold_out: "Refused: the party does not fit on one of the legs.",
    departed: "Refused: one of the legs has left.",
    not_optimized: "Refused: no active run has priced these legs.",
    booking_limit: "Refused: the seats left are kept for dearer classes.",
    not_offered: "Refused: it is withheld so that customers buy up.",
    not_on_sale: "Refused: this moment is outside the product's selling window.",
    override: "Refused because of an override.",
  };
  return CATALOGUE_REFUSALS[answer.catalogue_change] ?? sentences[answer.reason];
}

function verdictNotice(product, answer) {
  const overrides = (answer.overrides ?? []).map((override) => {
    const effect = `${overrideText(override)} until ${instant(override.expires_at)}`;
    return `${override.leg ?? product}: ${effect}, by ${override.author}. ${override.reason}`;
  });
  const notes = adjustedFare(answer) == null ? overrides : [ADJUSTED_NOTE, ...overrides];
  if (answer.catalogue_change === "repriced") notes.push(REPRICED_NOTE);
  return notice(answer.available ? "good" : "bad", h("strong", verdict(answer)), notes);
}

function bar(name, row, value, colour) {
  return {
    type: "bar",
    orientation: "h",
    name,
    x: [value],
    y: [row],
    text: [money(value)],
    hoverinfo: "name",
    marker: { color: colour },
  };
}

/** The fare as one bar, above the legs' prices laid end to end. */
function fareChart(answer, legs) {
  const fare = adjustedFare(answer) ?? answer.fare;
  const fareLabel = adjustedFare(answer) == null ? "Fare" : "Adjusted fare";
  const fareBar = { ...bar("Fare", FARE_ROW, fare, GREY), showlegend: false };
  const legBars = legs.map((leg, index) => {
    const colour = LEG_COLOURS[index % LEG_COLOURS.length];
    return bar(escapeLabel(leg.id), LEGS_ROW, leg.bid_price, colour);
  });
  return chart("The fare beside the legs' prices", [fareBar, ...legBars], {
    y: rowAxis([fareLabel, "Leg prices"]),
    barmode: "stack",
    bargap: 0.45,
    showlegend: true,
  });
}

function legsCard(network, product, { answer, legs }) {
  const columns = [
    { title: "Leg", cell: (leg) => [legLink(network, leg.id), overrideBadges(leg.overrides)] },
    numeric("Seats left", (leg) => count(leg.remaining)),
    numeric("Run's price", (leg) => money(leg.run_price)),
    numeric("Price served", (leg) => (leg.reason ? reasonBadge(leg.reason) : money(leg.bid_price))),
  ];
  return card(
    "Leg by leg",
    table(columns, legs),
    answer.bid_price != null && fareChart(answer, legs),
    h("p", link("Close this product", network, "overrides", { product })),
  );
}

function classesCard(network, explanation) {
  const columns = [
    { title: "Product", cell: (item) => productLink(network, item.product) },
    ...fareColumns(explanation.classes),
    numeric("Seats", (item) => count(item.seats_available)),
    { title: "Answer", cell: (item) => reasonBadge(item.reason) },
  ];
  return card(
    "Classes on this itinerary",
    h("p.class-line", explanation.class_line),
    table(columns, explanation.classes),
  );
}

function explain(network, product, explanation) {
  return [
    verdictNotice(product, explanation.answer),
    h("div.pair", legsCard(network, product, explanation), classesCard(network, explanation)),
  ];
}

export default async function probe({ network, query }) {
  const result = h("div.stack");
  const suggestions = h("datalist", { id: "products" });

  /** Offers the products that match the text, and returns the first. */
  async function suggest(search) {
    const path = networkPath(network, "products");
    const page = await get(path, { search, limit: MAX_SUGGESTIONS }).catch(() => ({ items: [] }));
    fill(suggestions, page.items.map((item) => h("option", { value: item.product })));
    return page.items[0]?.product;
  }

  async function ask(question) {
    if (result.isConnected) history.replaceState(null, "", address(network, "probe", question));
    const content = await get(networkPath(network, "availability/explanation"), question)
      .then((explanation) => explain(network, question.product, explanation), failure);
    fill(result, content);
  }

  const firstProduct = await suggest("");
  const product = query.product ?? firstProduct;
  if (product) await ask({ ...query, product });
  const oninput = debounce(suggest, SUGGESTION_DELAY_MS);
  const productAttributes = { required: true, list: "products", value: product, oninput };
  const fields = [
    field("Product", "product", productAttributes, "wide"),
    field("Seats", "seats", { type: "number", min: 1, value: query.seats ?? 1 }),
  ];
  const subtitle = "What the reservation system would be told, and why. Asking sells nothing.";
  return [
    heading("Availability", subtitle),
    card(null, form(fields, "Ask", ask, suggestions, momentFields(query))),
    result,
  ];
}
