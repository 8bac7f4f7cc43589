// The result of one simulation: what each method earned, beside the first of them and beside
// first come, first served.

import { get } from "../api.js";
import { chart, INK, rowAxis, STANDARD_ERRORS } from "../charts.js";
import { card, h, heading, tiles, warnings } from "../dom.js";
import { count, estimate, finePercent, instant, money, shortId } from "../format.js";
import { numeric, table } from "../table.js";

const BUY_DOWN_NOTE = "Each customer took the cheapest open class of its fare family.";

const amount = (figure) => estimate(figure.mean, figure.std_error, count);

/** The results, and then first come, first served, unless it is among them or was not stored. */
function rowsOf({ results, first_come: firstCome }) {
  const isFirstCome = (result) => result.method.split(":")[0] === firstCome.method;
  if (!firstCome || results.some(isFirstCome)) return results;
  return [...results, firstCome];
}

function gainsChart(results) {
  const errors = results.map((result) => STANDARD_ERRORS * result.difference.std_error);
  const trace = {
    type: "bar",
    orientation: "h",
    x: results.map((result) => result.difference.mean),
    y: results.map((_, row) => row),
    error_x: { array: errors, color: INK },
    hovertemplate: "%{x:,.0f}<extra></extra>",
  };
  return chart("Revenue over the first method", [trace], {
    x: { title: `Revenue a departure, ± ${STANDARD_ERRORS} standard errors` },
    y: rowAxis(results.map((result) => result.method)),
    bargap: 0.45,
  });
}

function resultsTable(results) {
  const columns = [
    { title: "Method", cell: (result) => result.method },
    numeric("Revenue", (result) => amount(result.revenue)),
    numeric(`Over ${results[0].method}`, (result) => amount(result.difference)),
    numeric("Of hindsight", (result) => finePercent(result.share_of_hindsight)),
    numeric("Load factor", (result) => finePercent(result.load_factor.mean)),
    numeric("No purchase", (result) => finePercent(result.no_purchase_share.mean)),
  ];
  if (results.some((result) => result.denied_boardings.mean)) {
    columns.push(numeric("Denied boardings", (result) => money(result.denied_boardings.mean)));
  }
  return table(columns, results);
}

function summaryTiles({ results, first_come: firstCome, hindsight, replications, resolves }) {
  const best = results.reduce((one, other) => other.revenue.mean > one.revenue.mean ? other : one);
  const frequency = resolves ? `Optimisations in each: ${resolves}` : "Optimised daily";
  const baseline = firstCome &&
    ["First come, first served", count(firstCome.revenue.mean), "fcfs: the baseline to beat"];
  return tiles(
    ["Earns most", best.method, amount(best.revenue)],
    ...(baseline ? [baseline] : []),
    ["Perfect hindsight", count(hindsight.mean), "No method can earn more"],
    ["Departures", count(replications), frequency],
  );
}

export default async function simulation({ query }) {
  const job = await get(`v1/simulations/${encodeURIComponent(query.id)}`);
  if (!job.result) throw new Error(`Its status is ${job.status}, so it has no result.`);
  const results = rowsOf(job.result);
  const subtitle = `Submitted ${instant(job.created_at)} by ${job.created_by}`;
  return [
    heading(`Simulation ${shortId(job.id)}`, subtitle),
    summaryTiles(job.result),
    results.length > 1 && card(`Revenue over ${results[0].method}`, gainsChart(results)),
    card(null, resultsTable(results), job.result.buy_down && h("small.soft", BUY_DOWN_NOTE)),
    warnings(job.result.warnings),
  ];
}
