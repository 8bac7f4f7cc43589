// One leg: its price now, in past runs and by seats left, and the products that use it.

import { get, networkPath } from "../api.js";
import { chart, COLOURS, STANDARD_ERRORS } from "../charts.js";
import { card, empty, failure, h, heading, link, notice, productLink, tiles } from "../dom.js";
import {
  count,
  DAY_MS,
  estimate,
  instant,
  localTime,
  money,
  overrideText,
  percent,
  reasonBadge,
  signedMoney,
  words,
} from "../format.js";
import { downloadButtons } from "../forms.js";
import { fareColumns, numeric, pagedTable } from "../table.js";

// The products are fetched in one request and paged in the browser, so their number is bounded.
const MAX_PRODUCTS = 10_000;

// Nearly three years of nightly runs, and about as many points as the chart has pixels.
const MAX_HISTORY_POINTS = 1000;

// Added to a #rrggbb colour, so that a band is faint beside its line.
const BAND_ALPHA = "30";

/** One method's past prices, as a line within a band of standard errors. */
function methodTraces(method, items, colour) {
  const x = items.map((item) => localTime(new Date(item.computed_at)));
  const pricesPlus = (errors) =>
    items.map((item) => Math.max(item.bid_price + errors * (item.std_error ?? 0), 0));
  const edge = { x, mode: "lines", line: { width: 0 }, hoverinfo: "skip", showlegend: false };
  const lowerEdge = { ...edge, y: pricesPlus(-STANDARD_ERRORS) };
  const upperEdge = {
    ...edge,
    y: pricesPlus(STANDARD_ERRORS),
    fill: "tonexty",
    fillcolor: colour + BAND_ALPHA,
  };
  // A band needs two points, so a single point gets an error bar.
  const errorBar = {
    array: [STANDARD_ERRORS * items[0].std_error],
    visible: items.length === 1 && items[0].std_error > 0,
    color: colour,
  };
  const line = {
    x,
    y: pricesPlus(0),
    name: method,
    mode: "lines+markers",
    line: { color: colour },
    error_y: errorBar,
    hovertemplate: "%{x}<br>%{y:,.2f}",
  };
  return [lowerEdge, upperEdge, line];
}

/** The range of a time axis for a single point, which gives Plotly no span to go by. */
function dayEitherSide(timestamp) {
  const middle = new Date(timestamp).getTime();
  return [localTime(new Date(middle - DAY_MS)), localTime(new Date(middle + DAY_MS))];
}

function historyChart({ items }) {
  const priced = items.filter((item) => item.bid_price != null).reverse();
  if (priced.length === 0) return empty("No run has priced this leg yet.");
  const methods = [...new Set(priced.map((item) => item.method))];
  const traces = methods.flatMap((method, index) => {
    const ofMethod = priced.filter((item) => item.method === method);
    return methodTraces(method, ofMethod, COLOURS[index % COLOURS.length]);
  });
  return chart("Bid price by run", traces, {
    x: { range: priced.length === 1 ? dayEitherSide(priced[0].computed_at) : undefined },
    y: { title: "Bid price", rangemode: "nonnegative" },
    showlegend: true,
  });
}

function historyCard(network, leg, content, outcome) {
  const path = networkPath(network, "bid-prices/history");
  const footer = h(
    "div.row.spread",
    h("small.soft", `Every run, what-ifs too, ± ${STANDARD_ERRORS} standard errors.`),
    downloadButtons("History", path, { leg: leg.id }, outcome),
  );
  return card("Price history", content, footer);
}

function curveChart({ prices, remaining }) {
  if (prices.length === 0) return empty("This leg has no prices now.");
  const hovertemplate = "%{x} left: %{y:,.2f}<extra></extra>";
  const steps = {
    x: prices.map((_, index) => index + 1),
    y: prices,
    mode: "lines",
    line: { shape: "hvh" },
    showlegend: false,
    hovertemplate,
  };
  const now = {
    x: [remaining],
    y: [prices[remaining - 1]],
    name: "now",
    mode: "markers",
    marker: { size: 11 },
    hovertemplate,
  };
  return chart("Bid price by seats left", [steps, now], {
    x: { title: "Seats left" },
    y: { title: "Bid price", rangemode: "tozero" },
    showlegend: true,
  });
}

function curveCard(curve) {
  const isFlat = new Set(curve.prices).size === 1;
  const flatNote =
    "Every seat has the same price. Under dp or lagrangian, prices move with the seats left.";
  return card("Price by seats left", curveChart(curve), isFlat && h("small.soft", flatNote));
}

function productCards(network, { items, next }) {
  const columns = [
    { title: "Product", cell: (item) => productLink(network, item.product) },
    numeric("Legs", (item) => item.legs.length),
    ...fareColumns(items),
    numeric("Bid price", (item) => money(item.bid_price)),
  ];
  const seatsColumn = numeric("Seats", (item) => count(item.seats_available));
  const reasonColumn = { title: "Why", cell: (item) => reasonBadge(item.reason) };
  const open = items.filter((item) => item.available);
  const closed = items.filter((item) => !item.available);
  const openTable = pagedTable([...columns, seatsColumn], open, "None is open.");
  const closedTable = pagedTable([...columns, reasonColumn], closed, "None is closed.");
  return [
    next && notice("", `These are the leg's ${count(MAX_PRODUCTS)} dearest products.`),
    h(
      "div.pair",
      card(`Open products (${count(open.length)})`, openTable),
      card(`Closed products (${count(closed.length)})`, closedTable),
    ),
  ];
}

function subtitle(leg) {
  const route = leg.origin && `${leg.origin} → ${leg.destination ?? ""}`;
  const departure = leg.departs_at && `departs ${instant(leg.departs_at)}`;
  return [route, leg.cabin, departure].filter(Boolean).join(" · ");
}

function overrideNotice(override) {
  const effect = `${overrideText(override)} until ${instant(override.expires_at)}`;
  return notice("warn", `Override by ${override.author}: ${effect}. ${override.reason}`);
}

function legTiles(leg, currency) {
  // The standard error is that of the run's price, so it is not shown beside an overridden one.
  const standardError = leg.overrides.length > 0 ? 0 : leg.std_error;
  const price = leg.reason ? words(leg.reason) : estimate(leg.bid_price, standardError);
  const isRunPrice = leg.bid_price === leg.run_price;
  return tiles(
    ["Bid price", price, isRunPrice ? currency : `${money(leg.run_price)} without overrides`],
    ["Change", signedMoney(leg.change), "since the last run"],
    ["Seats left", count(leg.remaining), `${count(leg.booked)} of ${count(leg.capacity)} booked`],
    ["Load", percent(leg.load)],
  );
}

export default async function legPage({ network, summary, query }) {
  const getForLeg = (route, limit) => get(networkPath(network, route), { leg: query.id, limit });
  const [legs, products, historyContent, curves] = await Promise.all([
    getForLeg("legs"),
    getForLeg("products", MAX_PRODUCTS),
    getForLeg("bid-prices/history", MAX_HISTORY_POINTS).then(historyChart, failure),
    summary.active_run ? getForLeg("bid-prices/curves") : { items: [{ prices: [] }] },
  ]);
  const leg = legs.items[0];
  const curve = curves.items[0];
  const outcome = h("div.stack");
  const overrideLink = link("Override its price", network, "overrides", { leg: leg.id });
  return [
    heading(leg.id, subtitle(leg), overrideLink),
    leg.overrides.map(overrideNotice),
    legTiles(leg, summary.currency),
    h("div.pair", historyCard(network, leg, historyContent, outcome), curveCard(curve)),
    outcome,
    productCards(network, products),
  ];
}
