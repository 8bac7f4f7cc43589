import { get, under } from "../api.js";
import { COLOURS, chart } from "../charts.js";
import { card, empty, failure, h, heading, link, notice, productLink, tiles } from "../dom.js";
import { change, count, estimate, instant, localTime, money, overrideText, percent, reasonBadge, words } from "../format.js";
import { exports } from "../forms.js";
import { numeric, pagedTable } from "../table.js";

const MOST_PRODUCTS = 10_000;

function historyChart(items) {
  const priced = items.filter((item) => item.bid_price != null).reverse();
  if (!priced.length) return empty("No run has priced this leg yet.");
  const traces = [...new Set(priced.map((item) => item.method))].flatMap((name, number) => {
    const [own, colour] = [priced.filter((item) => item.method === name), COLOURS[number % COLOURS.length]];
    const x = own.map((item) => localTime(new Date(item.computed_at)));
    const off = (errors) => own.map((item) => Math.max(item.bid_price + errors * (item.std_error ?? 0), 0));
    const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
    // A band needs two points.
    const error_y = { array: [2 * own[0].std_error], visible: own.length === 1 && own[0].std_error > 0, color: colour };
    return [
      { ...edge, y: off(-2) },
      { ...edge, y: off(2), fill: "tonexty", fillcolor: `${colour}30` },
      { x, y: off(0), name, mode: "lines+markers", line: { color: colour }, error_y, hovertemplate: "%{x}<br>%{y:,.2f}" },
    ];
  });
  const only = priced.length === 1 && new Date(priced[0].computed_at).getTime();
  const range = only ? [-1, 1].map((days) => localTime(new Date(only + days * 86_400_000))) : undefined;
  return chart("Bid price by run", traces, { x: { range }, y: { title: "Bid price", rangemode: "nonnegative" }, showlegend: true });
}

function curveChart({ prices, remaining }) {
  if (!prices.length) return empty("This leg has no prices now.");
  const hovertemplate = "%{x} left: %{y:,.2f}<extra></extra>";
  const traces = [
    { x: prices.map((_, seat) => seat + 1), y: prices, mode: "lines", line: { shape: "hvh" }, showlegend: false, hovertemplate },
    { x: [remaining], y: [prices[remaining - 1]], name: "now", mode: "markers", marker: { size: 11 }, hovertemplate },
  ];
  return chart("Bid price by seats left", traces, { x: { title: "Seats left" }, y: { title: "Bid price", rangemode: "tozero" }, showlegend: true });
}

function productCards(network, { items, next }) {
  const columns = [
    { title: "Product", cell: (each) => productLink(network, each.product) },
    numeric("Legs", (each) => each.legs.length),
    numeric("Fare", (each) => money(each.fare)),
    numeric("Bid price", (each) => money(each.bid_price)),
  ];
  const [open, closed] = [true, false].map((wanted) => items.filter((each) => each.available === wanted));
  return [
    next && notice("", `These are the leg's ${count(MOST_PRODUCTS)} dearest products.`),
    h(
      "div.pair",
      card(`Open products (${count(open.length)})`, pagedTable([...columns, numeric("Seats", (each) => count(each.seats_available))], open, "None is open.")),
      card(`Closed products (${count(closed.length)})`, pagedTable([...columns, { title: "Why", cell: (each) => reasonBadge(each.reason) }], closed, "None is closed.")),
    ),
  ];
}

export default async function leg({ network, summary, query: { id } }) {
  const about = (route, query) => get(under(network, route), { leg: id, ...query });
  const [{ items: [leg] }, products, history, curves] = await Promise.all([
    about("legs"),
    about("products", { limit: MOST_PRODUCTS }),
    about("bid-prices/history", { limit: 1000 }).then((page) => historyChart(page.items), failure),
    summary.active_run ? about("bid-prices/curves") : { items: [{ prices: [] }] },
  ]);
  const [curve, outcome] = [curves.items[0], h("div.stack")];
  const isFlat = new Set(curve.prices).size === 1;
  const place = [leg.origin && `${leg.origin} → ${leg.destination ?? ""}`, leg.cabin, leg.departs_at && `departs ${instant(leg.departs_at)}`];
  const priceNote = leg.bid_price === leg.run_price ? summary.currency : `${money(leg.run_price)} without overrides`;
  return [
    heading(leg.id, place.filter(Boolean).join(" · "), link("Override its price", network, "overrides", { leg: leg.id })),
    leg.overrides.map((each) => notice("warn", `Override by ${each.author}: ${overrideText(each)} until ${instant(each.expires_at)}. ${each.reason}`)),
    tiles(
      ["Bid price", leg.reason ? words(leg.reason) : estimate(leg.bid_price, leg.overrides.length ? 0 : leg.std_error), priceNote],
      ["Change", change(leg.change), "since the last run"],
      ["Seats left", count(leg.remaining), `${count(leg.booked)} of ${count(leg.capacity)} booked`],
      ["Load", percent(leg.load)],
    ),
    h(
      "div.pair",
      card("Price history", history, h("div.row.spread", h("small.soft", "Every run, what-ifs too, ± 2 standard errors."), exports("History", under(network, "bid-prices/history"), { leg: leg.id }, outcome))),
      card("Price by seats left", curveChart(curve), isFlat && h("small.soft", "Every seat has the same price. Under dp or lagrangian, prices move with the seats left.")),
    ),
    outcome,
    productCards(network, products),
  ];
}
