// The prices of run b beside those of run a, which by default is the active one.

import { get } from "../api.js";
import { BLUE, chart, escapeLabel, LIGHT_GREY } from "../charts.js";
import { card, h, heading, legLink, tiles, warnings } from "../dom.js";
import { count, estimate, money, shortId, signedMoney } from "../format.js";
import { downloadButtons } from "../forms.js";
import { numeric, pagedTable } from "../table.js";

const pricesPath = (run) => `v1/runs/${encodeURIComponent(run)}/bid-prices`;
const title = (result) => `${result.method} ${shortId(result.run)}`;

function optionsText(result) {
  const given = Object.entries(result.options).filter(([, value]) => value != null);
  return given.map(([name, value]) => `${name}=${value}`).join(", ");
}

/** The legs of `b`, each with itself in `a` as `before` and its `change`, largest change first. */
function compareLegs(a, b) {
  const earlier = new Map(a.legs.map((leg) => [leg.id, leg]));
  const legs = b.legs.map((leg) => {
    const before = earlier.get(leg.id) ?? {};
    const isPricedInBoth = leg.bid_price != null && before.bid_price != null;
    const change = isPricedInBoth ? leg.bid_price - before.bid_price : null;
    return { ...leg, before, change };
  });
  return legs.sort((one, other) => Math.abs(other.change) - Math.abs(one.change));
}

function boundTile(result) {
  return [
    `Revenue bound, ${title(result)}`,
    count(result.upper_bound?.value),
    `computed in ${result.seconds.toFixed(1)} s`,
  ];
}

function meanChangeTile(legs) {
  const total = legs.reduce((sum, leg) => sum + Math.abs(leg.change), 0);
  const mean = legs.length > 0 ? total / legs.length : null;
  return ["Mean change, up or down", money(mean), `over ${count(legs.length)} legs`];
}

function scatterChart(a, b, legs) {
  const maxPrice = legs.reduce((max, leg) => Math.max(max, leg.before.bid_price, leg.bid_price), 1);
  const diagonal = {
    x: [0, maxPrice],
    y: [0, maxPrice],
    mode: "lines",
    line: { color: LIGHT_GREY, width: 1 },
    hoverinfo: "skip",
  };
  const points = {
    x: legs.map((leg) => leg.before.bid_price),
    y: legs.map((leg) => leg.bid_price),
    text: legs.map((leg) => escapeLabel(leg.id)),
    mode: "markers",
    marker: { color: BLUE, opacity: 0.6, size: 8 },
    hovertemplate: "%{text}<br>%{x:,.2f} → %{y:,.2f}<extra></extra>",
  };
  const layout = { x: { title: title(a) }, y: { title: title(b) } };
  return chart("Each leg's price in one run against the other", [diagonal, points], layout);
}

const legColumn = (network) => ({ title: "Leg", cell: (leg) => legLink(network, leg.id) });
const priceText = (leg) => estimate(leg.bid_price, leg.std_error);

function oneRun(network, result, legs) {
  const columns = [
    legColumn(network),
    numeric(title(result), priceText),
    numeric("Seats left", (leg) => count(leg.remaining)),
  ];
  return [tiles(boundTile(result)), card("Legs", pagedTable(columns, legs))];
}

function twoRuns(network, a, b, legs) {
  const pricedInBoth = legs.filter((leg) => leg.change != null);
  const columns = [
    legColumn(network),
    numeric(title(a), (leg) => priceText(leg.before)),
    numeric(title(b), priceText),
    numeric("Change", (leg) => signedMoney(leg.change)),
  ];
  return [
    tiles(boundTile(a), boundTile(b), meanChangeTile(pricedInBoth)),
    card("Bid prices, a point a leg", scatterChart(a, b, pricedInBoth)),
    card("Legs, largest change first", pagedTable(columns, legs)),
  ];
}

export default async function compare({ network, summary, query }) {
  const baseline = query.a ?? summary.active_run ?? query.b;
  const [a, b] = await Promise.all([get(pricesPath(baseline)), get(pricesPath(query.b))]);
  const legs = compareLegs(a, b);
  const isPair = a.run !== b.run;
  const outcome = h("div.stack");
  return [
    heading(
      isPair ? `${title(b)} against ${title(a)}` : title(b),
      optionsText(b),
      downloadButtons("Prices", pricesPath(b.run), {}, outcome),
    ),
    outcome,
    warnings(b.warnings),
    isPair ? twoRuns(network, a, b, legs) : oneRun(network, b, legs),
  ];
}
