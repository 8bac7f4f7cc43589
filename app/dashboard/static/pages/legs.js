import { get, under } from "../api.js";
import { COLOURS, chart, rows } from "../charts.js";
import { address, card, empty, failure, fill, gauge, h, heading, legLink, link, notice, tiles } from "../dom.js";
import { age, change, count, instant, money, overrideBadges, percent, reasonBadge } from "../format.js";
import { exports, field } from "../forms.js";
import { PAGE_SIZE, numeric, pager, table } from "../table.js";

function bars(label, legs, figure, as) {
  const values = legs.map((leg) => leg[figure]);
  const marker = { color: values.map((value) => COLOURS[value < 0 ? 1 : 0]) };
  const trace = { type: "bar", orientation: "h", x: values, y: legs.map((_, row) => row), text: values.map(as), textangle: 0, hoverinfo: "skip", marker };
  return chart(label, [trace], { y: rows(legs.map((leg) => leg.id)), bargap: 0.25 });
}

async function highlights(network) {
  const top = (sort) => get(under(network, "legs"), { sort, descending: true, limit: 8 });
  const [moved, dearest] = await Promise.all([top("change"), top("bid_price")]);
  const [changes, prices] = [moved.items.filter((leg) => Math.abs(leg.change) >= 0.005), dearest.items.filter((leg) => leg.bid_price)];
  const still = moved.previous_run ? "No price has changed." : "This is the first run to be served.";
  return h(
    "div.pair",
    card("Largest changes since the last run", changes.length ? bars("Largest changes", changes, "change", change) : empty(still)),
    card("Highest bid prices", prices.length ? bars("Highest bid prices", prices, "bid_price", money) : empty("No leg has a price above 0.")),
  );
}

const columnsFor = (network, legs) => [
  { title: "Leg", sort: "id", cell: (leg) => [legLink(network, leg.id), overrideBadges(leg.overrides)] },
  legs.some((leg) => leg.origin) && { title: "Route", cell: (leg) => leg.origin && `${leg.origin} → ${leg.destination ?? ""} ${leg.cabin ?? ""}` },
  legs.some((leg) => leg.departs_at) && { title: "Departs", sort: "departs_at", cell: (leg) => instant(leg.departs_at) },
  numeric("Capacity", (leg) => count(leg.capacity), "capacity"),
  numeric("Seats left", (leg) => count(leg.remaining), "remaining"),
  numeric("Load", (leg) => gauge(leg.load, percent(leg.load)), "load"),
  numeric("Bid price", (leg) => (leg.reason ? reasonBadge(leg.reason) : money(leg.bid_price)), "bid_price"),
  numeric("Change", (leg) => change(leg.change), "change"),
].filter(Boolean);

async function legTable(network, query) {
  const holder = h("div.stack");
  let [view, latest] = [{}, 0];

  async function show(changes) {
    const turn = ++latest;
    view = { ...view, cursor: null, ...changes };
    const page = await get(under(network, "legs"), { ...view, limit: PAGE_SIZE }).catch((error) => error);
    if (turn !== latest) return;
    if (page instanceof Error) return fill(holder, failure(page));
    if (holder.isConnected) history.replaceState(null, "", address(network, "legs", view));
    const descending = String(view.descending) === "true";
    const choose = (sort) => show({ sort, descending: sort === view.sort ? !descending : !["id", "departs_at"].includes(sort) });
    fill(
      holder,
      table(columnsFor(network, page.items), page.items, "No leg matches.", { sort: view.sort, descending, choose }),
      pager(Number(view.cursor), page.total, (cursor) => show({ cursor })),
    );
  }

  await show(query);
  let timer;
  const oninput = ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => show({ search: target.value }), 150);
  };
  return [field("Search", "search", { type: "search", value: query.search, placeholder: "id, origin or destination", oninput }), holder];
}

export default async function legs({ network, summary, query }) {
  const priced = summary.active_run;
  const [[search, list], charts, inventory] = await Promise.all([legTable(network, query), priced && highlights(network), get(under(network, "inventory"))]);
  const [booked, seats] = ["booked", "capacity"].map((name) => inventory.legs.reduce((sum, leg) => sum + leg[name], 0));
  const outcome = h("div.stack");
  const files = priced && h("div.row", exports("Prices", under(network, "bid-prices"), {}, outcome), exports("History", under(network, "bid-prices/history"), {}, outcome));
  return [
    heading("Legs", summary.description),
    !priced && notice("warn", ["No run is active, so nothing is for sale. ", link("Start a run", network, "runs")]),
    tiles(
      ["Legs", count(summary.leg_count), `${count(summary.product_count)} products`],
      ["Load", percent(seats ? booked / seats : null), `${count(booked)} of ${count(seats)} seats booked`],
      ["Prices computed", priced ? age(summary.prices_computed_at) : "–", priced && instant(summary.prices_computed_at)],
      ["Method", summary.method ?? "–", summary.currency && `Prices in ${summary.currency}`],
    ),
    charts,
    card(null, h("div.row.spread", search, files), outcome, list),
  ];
}
