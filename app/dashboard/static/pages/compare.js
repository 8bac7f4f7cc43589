// Run b beside run a, which by default is the active one.

import { get } from "../api.js";
import { chart, plain } from "../charts.js";
import { card, h, heading, legLink, tiles, warnings } from "../dom.js";
import { change, count, estimate, money, shortId } from "../format.js";
import { exports } from "../forms.js";
import { numeric, pagedTable } from "../table.js";

const title = (result) => `${result.method} ${shortId(result.run)}`;
const bound = (result) => [`Revenue bound, ${title(result)}`, count(result.upper_bound?.value), `computed in ${result.seconds.toFixed(1)} s`];

function scatter(a, b, both) {
  const top = both.reduce((most, leg) => Math.max(most, leg.before.bid_price, leg.bid_price), 1);
  const points = { x: both.map((leg) => leg.before.bid_price), y: both.map((leg) => leg.bid_price), text: both.map((leg) => plain(leg.id)) };
  const traces = [
    { x: [0, top], y: [0, top], mode: "lines", line: { color: "#aeb8c8", width: 1 }, hoverinfo: "skip" },
    { ...points, mode: "markers", marker: { color: "#1d5fbf", opacity: 0.6, size: 8 }, hovertemplate: "%{text}<br>%{x:,.2f} → %{y:,.2f}<extra></extra>" },
  ];
  return chart("Each leg's price in one run against the other", traces, { x: { title: title(a) }, y: { title: title(b) } });
}

export default async function compare({ network, summary, query }) {
  const path = (run) => `v1/runs/${encodeURIComponent(run)}/bid-prices`;
  const [a, b] = await Promise.all([query.a ?? summary.active_run ?? query.b, query.b].map((run) => get(path(run))));
  const earlier = new Map(a.legs.map((leg) => [leg.id, leg]));
  const legs = b.legs.map((leg) => {
    const before = earlier.get(leg.id) ?? {};
    return { ...leg, before, change: leg.bid_price == null || before.bid_price == null ? null : leg.bid_price - before.bid_price };
  }).sort((one, other) => Math.abs(other.change) - Math.abs(one.change));
  const both = legs.filter((leg) => leg.change != null);
  const [isPair, outcome] = [a.run !== b.run, h("div.stack")];
  const columns = [
    { title: "Leg", cell: (leg) => legLink(network, leg.id) },
    isPair && numeric(title(a), ({ before }) => estimate(before.bid_price, before.std_error)),
    numeric(title(b), (leg) => estimate(leg.bid_price, leg.std_error)),
    isPair ? numeric("Change", (leg) => change(leg.change)) : numeric("Seats left", (leg) => count(leg.remaining)),
  ].filter(Boolean);
  const options = Object.entries(b.options).filter(([, value]) => value != null).map((pair) => pair.join("=")).join(", ");
  const meanChange = both.length ? both.reduce((sum, leg) => sum + Math.abs(leg.change), 0) / both.length : null;
  return [
    heading(isPair ? `${title(b)} against ${title(a)}` : title(b), options, exports("Prices", path(b.run), {}, outcome)),
    outcome,
    warnings(b.warnings),
    isPair ? tiles(bound(a), bound(b), ["Mean change, up or down", money(meanChange), `over ${count(both.length)} legs`]) : tiles(bound(b)),
    isPair && card("Bid prices, a point a leg", scatter(a, b, both)),
    card(isPair ? "Legs, largest change first" : "Legs", pagedTable(columns, legs)),
  ];
}
