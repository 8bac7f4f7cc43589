import { send, under } from "../api.js";
import { address, card, h, heading, link, notice } from "../dom.js";
import { instant, shortId } from "../format.js";
import { button, choice, field, form, momentFields } from "../forms.js";
import { cancelButton, jobStatus, methodNames } from "../jobs.js";
import { listing } from "../listing.js";

/** From `duals=dlp, seed=3`. The service says what is wrong with any of them. */
function parseOptions(text = "") {
  const pairs = text.split(/[,\s]+/).filter(Boolean).map((pair) => pair.split("="));
  const typed = (value) => (/^(true|false)$/.test(value) ? value === "true" : value && !isNaN(value) ? Number(value) : value);
  return Object.fromEntries(pairs.map(([name, value = ""]) => [name, typed(value)]));
}

function moment({ at, period, days_prior: days }) {
  if (at) return ` at ${instant(at)}`;
  return period != null ? ` in period ${period}` : days != null && ` at ${days} days prior`;
}

export default async function runs({ network, summary }) {
  const [outcome, picked] = [h("div.stack"), new Map()];
  let servedSince = summary.prices_computed_at;

  async function serve(run) {
    if (!confirm(`Serve the prices of run ${shortId(run.id)} on ${network} from now on?`)) return null;
    servedSince = (await send("PUT", under(network, "active-run"), { run: run.id })).finished_at;
    await list.refresh();
    return notice("good", `Run ${shortId(run.id)} is now active.`);
  }

  function actions(run) {
    if (run.active) servedSince = run.finished_at;
    if (run.status !== "succeeded") return cancelButton("runs", run, outcome, () => list.refresh());
    const verb = run.activate && new Date(run.finished_at) < new Date(servedSince) ? "Roll back" : "Promote";
    return !run.active && button(verb, outcome, () => serve(run), `serve ${run.id}`);
  }

  function tick(run) {
    const onchange = ({ target }) => (target.checked ? picked.set(run.id, run.created_at) : picked.delete(run.id));
    return run.status === "succeeded" && h("input", { type: "checkbox", checked: picked.has(run.id), "aria-label": `Compare run ${shortId(run.id)}`, "data-key": run.id, onchange });
  }

  function compare() {
    if (picked.size !== 2) throw new Error("Tick two runs to compare.");
    const [a, b] = [...picked.keys()].sort((one, other) => new Date(picked.get(one)) - new Date(picked.get(other)));
    location.hash = address(network, "compare", { a, b });
  }

  async function start({ options, ...body }) {
    await send("POST", under(network, "runs"), { ...parseOptions(options), ...body, activate: false });
    await list.refresh();
  }

  const columns = [
    { title: "Compare", cell: tick },
    { title: "Run", cell: (run) => (run.status === "succeeded" ? link(shortId(run.id), network, "compare", { b: run.id }) : shortId(run.id)) },
    { title: "Submitted", cell: (run) => instant(run.created_at) },
    { title: "By", cell: (run) => run.created_by },
    { title: "Method", cell: (run) => [run.method, h("small.soft", !run.activate && " what-if", moment(run))] },
    { title: "Status", kind: "prose", cell: jobStatus },
    { title: "Action", cell: actions },
  ];
  const [list, methods] = await Promise.all([listing(under(network, "runs"), {}, columns, "There are no runs yet. Start one above, and then promote it."), methodNames()]);
  const fields = [choice("Method", "method", ["rlp", ...methods.filter((name) => name !== "rlp")]), field("Options", "options", { placeholder: "samples=256, seed=1" }, "wide")];
  return [
    heading("Runs", summary.description),
    card("Start a what-if", form(fields, "Start", start, h("p.soft", "It uses the seats left now. Nothing that is served changes until you promote it."), momentFields())),
    h("section.card", h("div.row.spread", h("h2", "All runs"), button("Compare the two ticked", outcome, compare)), outcome, list.element),
  ];
}
