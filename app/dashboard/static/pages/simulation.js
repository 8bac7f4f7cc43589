// The result of one simulation: what each method earned, beside the first, which is the baseline.

import { get } from "../api.js";
import { chart, INK, rowAxis, STANDARD_ERRORS } from "../charts.js";
import { card, heading, tiles, warnings } from "../dom.js";
import { count, estimate, finePercent, instant, money, shortId } from "../format.js";
import { numeric, table } from "../table.js";

const amount = (figure) => estimate(figure.mean, figure.std_error, count);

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
  return chart("Revenue over the baseline", [trace], {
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

function summaryTiles({ results, hindsight, replications, resolves }) {
  const best = results.reduce((one, other) => other.revenue.mean > one.revenue.mean ? other : one);
  const frequency = resolves ? `Optimisations in each: ${resolves}` : "Optimised daily";
  return tiles(
    ["Earns most", best.method, amount(best.revenue)],
    ["Perfect hindsight", count(hindsight.mean), "No method can earn more"],
    ["Departures", count(replications), frequency],
  );
}

export default async function simulation({ query }) {
  const job = await get(`v1/simulations/${encodeURIComponent(query.id)}`);
  if (!job.result) throw new Error(`Its status is ${job.status}, so it has no result.`);
  const { results } = job.result;
  const subtitle = `Submitted ${instant(job.created_at)} by ${job.created_by}`;
  return [
    heading(`Simulation ${shortId(job.id)}`, subtitle),
    summaryTiles(job.result),
    results.length > 1 && card(`Revenue over ${results[0].method}`, gainsChart(results)),
    card(null, resultsTable(results)),
    warnings(job.result.warnings),
  ];
}
