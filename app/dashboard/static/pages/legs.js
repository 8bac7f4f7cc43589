// A network's first page: its totals, the prices that stand out, and a table of its legs.

import { get, networkPath } from "../api.js";
import { history } from "../browser.js";
import { BLUE, chart, ORANGE, rowAxis } from "../charts.js";
import {
  address,
  card,
  empty,
  failure,
  fill,
  gauge,
  h,
  heading,
  legLink,
  link,
  notice,
  tiles,
} from "../dom.js";
import {
  age,
  count,
  instant,
  MISSING,
  money,
  overrideBadges,
  percent,
  reasonBadge,
  signedMoney,
} from "../format.js";
import { debounce, downloadButtons, field } from "../forms.js";
import { numeric, PAGE_SIZE, pager, table } from "../table.js";

// As many bars as a chart can label.
const HIGHLIGHTED_LEGS = 8;

// A smaller change would be shown as 0.00.
const MIN_VISIBLE_CHANGE = 0.005;

// About the gap between keystrokes, so that a word typed quickly is searched for once.
const SEARCH_DELAY_MS = 150;

// A first click sorts these upwards. It sorts the others, which are figures, largest first.
const ASCENDING_SORTS = ["id", "departs_at"];

function barChart(label, legs, fieldName, format) {
  const values = legs.map((leg) => leg[fieldName]);
  const trace = {
    type: "bar",
    orientation: "h",
    x: values,
    y: legs.map((_, row) => row),
    text: values.map(format),
    textangle: 0,
    hoverinfo: "skip",
    marker: { color: values.map((value) => (value < 0 ? ORANGE : BLUE)) },
  };
  return chart(label, [trace], { y: rowAxis(legs.map((leg) => leg.id)), bargap: 0.25 });
}

function largestChanges(page) {
  const legs = page.items.filter((leg) => Math.abs(leg.change) >= MIN_VISIBLE_CHANGE);
  if (legs.length > 0) return barChart("Largest changes", legs, "change", signedMoney);
  return empty(page.previous_run ? "No price has changed." : "This is the first run to be served.");
}

function highestPrices(page) {
  const legs = page.items.filter((leg) => leg.bid_price);
  if (legs.length > 0) return barChart("Highest bid prices", legs, "bid_price", money);
  return empty("No leg has a price above 0.");
}

async function highlights(network) {
  const path = networkPath(network, "legs");
  const topBy = (sort) => get(path, { sort, descending: true, limit: HIGHLIGHTED_LEGS });
  const [byChange, byPrice] = await Promise.all([topBy("change"), topBy("bid_price")]);
  return h(
    "div.pair",
    card("Largest changes since the last run", largestChanges(byChange)),
    card("Highest bid prices", highestPrices(byPrice)),
  );
}

/** The table's columns. Route and Departs are there only if one of these legs has them. */
function legColumns(network, legs) {
  const name = (leg) => [legLink(network, leg.id), overrideBadges(leg.overrides)];
  const route = (leg) =>
    leg.origin && `${leg.origin} → ${leg.destination ?? ""} ${leg.cabin ?? ""}`;
  const price = (leg) => (leg.reason ? reasonBadge(leg.reason) : money(leg.bid_price));
  const hasRoutes = legs.some((leg) => leg.origin);
  const hasDates = legs.some((leg) => leg.departs_at);
  return [
    { title: "Leg", sort: "id", cell: name },
    hasRoutes && { title: "Route", cell: route },
    hasDates && { title: "Departs", sort: "departs_at", cell: (leg) => instant(leg.departs_at) },
    numeric("Capacity", (leg) => count(leg.capacity), "capacity"),
    numeric("Seats left", (leg) => count(leg.remaining), "remaining"),
    numeric("Load", (leg) => gauge(leg.load, percent(leg.load)), "load"),
    numeric("Bid price", price, "bid_price"),
    numeric("Change", (leg) => signedMoney(leg.change), "change"),
  ].filter(Boolean);
}

/** The table of legs, which the service sorts and pages, and the field that searches it. */
async function legTable(network, query) {
  const element = h("div.stack");
  // The search, the order and the cursor. They are kept in the address too, to survive a reload.
  let view = {};
  // Counts the requests, so that a slow reply does not replace a later one.
  let latestRequest = 0;

  function sortBy(sort, shown) {
    const descending = sort === view.sort ? !shown.descending : !ASCENDING_SORTS.includes(sort);
    show({ sort, descending });
  }

  function draw(page) {
    const order = {
      sort: view.sort,
      descending: String(view.descending) === "true",
      choose: (sort) => sortBy(sort, order),
    };
    fill(
      element,
      table(legColumns(network, page.items), page.items, "No leg matches.", order),
      pager(Number(view.cursor), page.total, (cursor) => show({ cursor })),
    );
  }

  async function show(changes) {
    latestRequest += 1;
    const request = latestRequest;
    view = { ...view, cursor: null, ...changes };
    const path = networkPath(network, "legs");
    const reply = await get(path, { ...view, limit: PAGE_SIZE }).catch((error) => error);
    if (request !== latestRequest) return;
    if (reply instanceof Error) {
      fill(element, failure(reply));
      return;
    }
    if (element.isConnected) history.replaceState(null, "", address(network, "legs", view));
    draw(reply);
  }

  await show(query);
  const searchField = field("Search", "search", {
    type: "search",
    value: query.search,
    placeholder: "id, origin or destination",
    oninput: debounce((search) => show({ search }), SEARCH_DELAY_MS),
  });
  return { searchField, element };
}

function networkTiles(summary, inventory) {
  const booked = inventory.legs.reduce((sum, leg) => sum + leg.booked, 0);
  const capacity = inventory.legs.reduce((sum, leg) => sum + leg.capacity, 0);
  const load = capacity > 0 ? booked / capacity : null;
  const computedAt = summary.active_run && summary.prices_computed_at;
  return tiles(
    ["Legs", count(summary.leg_count), `${count(summary.product_count)} products`],
    ["Load", percent(load), `${count(booked)} of ${count(capacity)} seats booked`],
    ["Prices computed", computedAt ? age(computedAt) : MISSING, computedAt && instant(computedAt)],
    ["Method", summary.method ?? MISSING, summary.currency && `Prices in ${summary.currency}`],
  );
}

function downloads(network, outcome) {
  return h(
    "div.row",
    downloadButtons("Prices", networkPath(network, "bid-prices"), {}, outcome),
    downloadButtons("History", networkPath(network, "bid-prices/history"), {}, outcome),
  );
}

export default async function legs({ network, summary, query }) {
  const isPriced = Boolean(summary.active_run);
  const [list, charts, inventory] = await Promise.all([
    legTable(network, query),
    isPriced && highlights(network),
    get(networkPath(network, "inventory")),
  ]);
  const outcome = h("div.stack");
  const toolbar = h("div.row.spread", list.searchField, isPriced && downloads(network, outcome));
  const startLink = link("Start a run", network, "runs");
  return [
    heading("Legs", summary.description),
    !isPriced && notice("warn", ["No run is active, so nothing is for sale. ", startLink]),
    networkTiles(summary, inventory),
    charts,
    card(null, toolbar, outcome, list.element),
  ];
}
