// A network's runs: starting a what-if, comparing two, and choosing the one that is served.

import { get, networkPath, send } from "../api.js";
import { address, card, h, heading, link, notice } from "../dom.js";
import { instant, shortId } from "../format.js";
import { button, choice, field, form, momentFields } from "../forms.js";
import { cancelButton, jobStatus, methodNames } from "../jobs.js";
import { listing } from "../listing.js";
import { refreshNotices } from "../notices.js";

// The method that earns most, which the form offers first. The service's own default is rlp.
const FIRST_METHOD = "dp";

const RESET_NOTE = "Its what-if snapshot then replaces the live one, and resets the inventory.";

/** Whether a run's snapshot is a what-if that was posted after the live one. */
async function resetsInventory(run, summary) {
  if (run.snapshot === summary.snapshot) return false;
  const { items } = await get(networkPath(run.network, "snapshots"));
  const firstLive = items.findIndex((snapshot) => !snapshot.what_if);
  return items.slice(0, firstLive).some((snapshot) => snapshot.id === run.snapshot);
}

function parseValue(text) {
  if (text === "true") return true;
  if (text === "false") return false;
  const isNumber = text !== "" && !Number.isNaN(Number(text));
  return isNumber ? Number(text) : text;
}

/** Options from text such as `duals=dlp, seed=3`. The service says what is wrong with any. */
function parseOptions(text = "") {
  const pairs = text.split(/[,\s]+/).filter(Boolean).map((pair) => pair.split("="));
  return Object.fromEntries(pairs.map(([name, value = ""]) => [name, parseValue(value)]));
}

function momentText(run) {
  if (run.at) return ` at ${instant(run.at)}`;
  if (run.period != null) return ` in period ${run.period}`;
  if (run.days_prior != null) return ` at ${run.days_prior} days prior`;
  return "";
}

function methodCell(run) {
  return [run.method, h("small.soft", !run.activate && " what-if", momentText(run))];
}

function whatIfForm(methods, start) {
  const otherMethods = methods.filter((name) => name !== FIRST_METHOD);
  const fields = [
    choice("Method", "method", [FIRST_METHOD, ...otherMethods]),
    field("Options", "options", { placeholder: "samples=256, seed=1" }, "wide"),
  ];
  const note = "It uses the seats left now. Nothing that is served changes until you promote it. " +
    "dp turns the prices of rlp into tables, which follow time and the seats left.";
  return form(fields, "Start", start, h("p.soft", note), momentFields());
}

export default async function runs({ network, summary }) {
  const path = networkPath(network, "runs");
  const outcome = h("div.stack");
  // When each ticked run was submitted, by its id.
  const ticked = new Map();
  // When the active run finished. Going back to one that finished earlier is a roll-back.
  let activeFinishedAt = summary.prices_computed_at;

  async function start({ options, ...body }) {
    await send("POST", path, { ...parseOptions(options), ...body, activate: false });
    await list.refresh();
  }

  async function activate(run) {
    const name = shortId(run.id);
    const question = `Serve the prices of run ${name} on ${network} from now on?`;
    const resets = await resetsInventory(run, summary);
    if (!confirm(resets ? `${question} ${RESET_NOTE}` : question)) return null;
    const active = await send("PUT", networkPath(network, "active-run"), { run: run.id });
    activeFinishedAt = active.finished_at;
    await Promise.all([list.refresh(), refreshNotices(network)]);
    return notice("good", `Run ${name} is now active.`);
  }

  function compareTicked() {
    if (ticked.size !== 2) throw new Error("Tick two runs to compare.");
    const submitted = (id) => new Date(ticked.get(id));
    const [a, b] = [...ticked.keys()].sort((one, other) => submitted(one) - submitted(other));
    location.hash = address(network, "compare", { a, b });
  }

  function tickCell(run) {
    if (run.status !== "succeeded") return null;
    return h("input", {
      type: "checkbox",
      checked: ticked.has(run.id),
      "aria-label": `Compare run ${shortId(run.id)}`,
      "data-key": run.id,
      onchange({ target }) {
        if (target.checked) {
          ticked.set(run.id, run.created_at);
        } else {
          ticked.delete(run.id);
        }
      },
    });
  }

  function nameCell(run) {
    const name = shortId(run.id);
    return run.status === "succeeded" ? link(name, network, "compare", { b: run.id }) : name;
  }

  function actionCell(run) {
    if (run.active) activeFinishedAt = run.finished_at;
    if (run.status !== "succeeded") return cancelButton("runs", run, outcome, () => list.refresh());
    if (run.active) return null;
    const isRollBack = run.activate && new Date(run.finished_at) < new Date(activeFinishedAt);
    const verb = isRollBack && !run.held ? "Roll back" : "Promote";
    return button(verb, outcome, () => activate(run), `serve ${run.id}`);
  }

  const columns = [
    { title: "Compare", cell: tickCell },
    { title: "Run", cell: nameCell },
    { title: "Submitted", cell: (run) => instant(run.created_at) },
    { title: "By", cell: (run) => run.created_by },
    { title: "Method", cell: methodCell },
    { title: "Status", kind: "prose", cell: jobStatus },
    { title: "Action", cell: actionCell },
  ];
  const emptyText = "There are no runs yet. Start one above, and then promote it.";
  const [list, methods] = await Promise.all([listing(path, {}, columns, emptyText), methodNames()]);
  const compareButton = button("Compare the two ticked", outcome, compareTicked);
  return [
    heading("Runs", summary.description),
    card("Start a what-if", whatIfForm(methods, start)),
    card(null, h("div.row.spread", h("h2", "All runs"), compareButton), outcome, list.element),
  ];
}
