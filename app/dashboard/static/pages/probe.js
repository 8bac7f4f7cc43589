import { get, under } from "../api.js";
import { chart, plain, rows } from "../charts.js";
import { address, card, failure, fill, h, heading, legLink, link, notice, productLink } from "../dom.js";
import { count, instant, money, overrideBadges, overrideText, reasonBadge } from "../format.js";
import { field, form, momentFields } from "../forms.js";
import { numeric, table } from "../table.js";

function verdict({ reason, fare, adjusted_fare: adjusted, bid_price: price, seats_available: most }) {
  const paid = adjusted == null ? money(fare) : `${money(fare)}, adjusted to ${money(adjusted)},`;
  return {
    open: `Accepted: the fare is ${paid} and the bid price ${money(price)}. The largest party accepted is ${count(most)}.`,
    below_bid_price: `Refused: the fare of ${paid} is ${money(price - (adjusted ?? fare))} short of the bid price of ${money(price)}.`,
    sold_out: "Refused: the party does not fit on one of the legs.",
    departed: "Refused: one of the legs has left.",
    not_optimized: "Refused: no active run has priced these legs.",
    booking_limit: "Refused: the seats left are kept for dearer classes.",
    not_offered: "Refused: it is withheld so that customers buy up.",
    override: "Refused because of an override.",
  }[reason];
}

function balance({ answer, legs }) {
  const bar = (name, row, value, more) => ({ type: "bar", orientation: "h", name, x: [value], y: [row], text: [money(value)], hoverinfo: "name", ...more });
  const traces = [bar("Fare", 0, answer.adjusted_fare ?? answer.fare, { marker: { color: "#59657a" }, showlegend: false }), ...legs.map((leg, number) => bar(plain(leg.id), 1, leg.bid_price, { marker: { color: ["#1d5fbf", "#d9730d", "#14855a"][number % 3] } }))];
  return chart("The fare beside the legs' prices", traces, { y: rows([answer.adjusted_fare == null ? "Fare" : "Adjusted fare", "Leg prices"]), barmode: "stack", bargap: 0.45, showlegend: true });
}

function explained(network, product, explanation) {
  const { answer, legs, classes } = explanation;
  const legColumns = [
    { title: "Leg", cell: (leg) => [legLink(network, leg.id), overrideBadges(leg.overrides)] },
    numeric("Seats left", (leg) => count(leg.remaining)),
    numeric("Run's price", (leg) => money(leg.run_price)),
    numeric("Price served", (leg) => (leg.reason ? reasonBadge(leg.reason) : money(leg.bid_price))),
  ];
  const classColumns = [
    { title: "Product", cell: (each) => productLink(network, each.product) },
    numeric("Fare", (each) => money(each.fare)),
    numeric("Seats", (each) => count(each.seats_available)),
    { title: "Answer", cell: (each) => reasonBadge(each.reason) },
  ];
  const overrides = (answer.overrides ?? []).map((each) => `${each.leg ?? product}: ${overrideText(each)} until ${instant(each.expires_at)}, by ${each.author}. ${each.reason}`);
  return [
    notice(answer.available ? "good" : "bad", h("strong", verdict(answer)), overrides),
    h(
      "div.pair",
      card("Leg by leg", table(legColumns, legs), answer.bid_price != null && balance(explanation), h("p", link("Close this product", network, "overrides", { product }))),
      card("Classes on this itinerary", h("p.class-line", explanation.class_line), table(classColumns, classes)),
    ),
  ];
}

export default async function probe({ network, query }) {
  const [result, suggestions] = [h("div.stack"), h("datalist", { id: "products" })];
  let timer;

  async function suggest(search) {
    const page = await get(under(network, "products"), { search, limit: 20 }).catch(() => ({ items: [] }));
    fill(suggestions, page.items.map((each) => h("option", { value: each.product })));
    return page.items[0]?.product;
  }

  async function ask(question) {
    if (result.isConnected) history.replaceState(null, "", address(network, "probe", question));
    const reply = get(under(network, "availability/explanation"), question);
    fill(result, await reply.then((explanation) => explained(network, question.product, explanation), failure));
  }

  const first = await suggest("");
  const product = query.product ?? first;
  if (product) await ask({ ...query, product });
  const oninput = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => suggest(target.value), 200);
  };
  const fields = [
    field("Product", "product", { required: true, list: "products", value: product, oninput }, "wide"),
    field("Seats", "seats", { type: "number", min: 1, value: query.seats ?? 1 }),
  ];
  return [heading("Availability", "What the reservation system would be told, and why. Asking sells nothing."), card(null, form(fields, "Ask", ask, suggestions, momentFields())), result];
}
