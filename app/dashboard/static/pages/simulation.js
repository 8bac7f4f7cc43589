import { get } from "../api.js";
import { chart, rows } from "../charts.js";
import { card, heading, tiles, warnings } from "../dom.js";
import { count, estimate, finePercent, instant, money, shortId } from "../format.js";
import { numeric, table } from "../table.js";

const amount = ({ mean, std_error: error }) => estimate(mean, error, count);

function gains(results) {
  const trace = {
    type: "bar",
    orientation: "h",
    x: results.map((each) => each.difference.mean),
    y: results.map((_, row) => row),
    error_x: { array: results.map((each) => 2 * each.difference.std_error), color: "#1a2333" },
    hovertemplate: "%{x:,.0f}<extra></extra>",
  };
  const x = { title: "Revenue a departure, ± 2 standard errors" };
  return chart("Revenue over the baseline", [trace], { x, y: rows(results.map((each) => each.method)), bargap: 0.45 });
}

export default async function simulation({ query }) {
  const job = await get(`v1/simulations/${encodeURIComponent(query.id)}`);
  if (!job.result) throw new Error(`Its status is ${job.status}, so it has no result.`);
  const { results, hindsight, replications, resolves } = job.result;
  const best = results.reduce((one, other) => (other.revenue.mean > one.revenue.mean ? other : one));
  const columns = [
    { title: "Method", cell: (each) => each.method },
    numeric("Revenue", (each) => amount(each.revenue)),
    numeric(`Over ${results[0].method}`, (each) => amount(each.difference)),
    numeric("Of hindsight", (each) => finePercent(each.share_of_hindsight)),
    numeric("Load factor", (each) => finePercent(each.load_factor.mean)),
    numeric("No purchase", (each) => finePercent(each.no_purchase_share.mean)),
    results.some((each) => each.denied_boardings.mean) && numeric("Denied boardings", (each) => money(each.denied_boardings.mean)),
  ].filter(Boolean);
  return [
    heading(`Simulation ${shortId(job.id)}`, `Submitted ${instant(job.created_at)} by ${job.created_by}`),
    tiles(
      ["Earns most", best.method, amount(best.revenue)],
      ["Perfect hindsight", count(hindsight.mean), "No method can earn more"],
      ["Departures", count(replications), resolves ? `Optimisations in each: ${resolves}` : "Optimised daily"],
    ),
    results.length > 1 && card(`Revenue over ${results[0].method}`, gains(results)),
    card(null, table(columns, results)),
    warnings(job.result.warnings),
  ];
}
