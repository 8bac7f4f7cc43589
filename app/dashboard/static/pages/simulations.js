// A network's simulations, and a form that starts one.

import { networkPath, send } from "../api.js";
import { card, h, heading, link } from "../dom.js";
import { count, instant, shortId } from "../format.js";
import { field, form } from "../forms.js";
import { cancelButton, jobStatus } from "../jobs.js";
import { listing } from "../listing.js";
import { numeric } from "../table.js";

function simulationFields() {
  const methodAttributes = { required: true, value: "dlp rlp dp" };
  return [
    field("Methods; each is set against the first", "methods", methodAttributes, "wide"),
    field("Departures", "replications", { type: "number", min: 1, value: 100 }),
    field("Optimisations", "resolves", { type: "number", min: 1, value: 1 }),
  ];
}

export default async function simulations({ network }) {
  const path = networkPath(network, "simulations");
  const outcome = h("div.stack");

  async function start({ methods, ...body }) {
    await send("POST", path, { ...body, methods: methods.trim().split(/,?\s+/) });
    await list.refresh();
  }

  function actionCell(job) {
    if (job.status === "succeeded") return link("Results", network, "simulation", { id: job.id });
    return cancelButton("simulations", job, outcome, () => list.refresh());
  }

  const columns = [
    { title: "Simulation", cell: (job) => shortId(job.id) },
    { title: "Submitted", cell: (job) => instant(job.created_at) },
    { title: "Methods", cell: (job) => job.methods.join(" · ") },
    numeric("Departures", (job) => count(job.replications)),
    { title: "Status", kind: "prose", cell: jobStatus },
    { title: "Action", cell: actionCell },
  ];
  const list = await listing(path, {}, columns, "There are no simulations yet.");
  return [
    heading(
      "Simulations",
      "What each method would earn from the seats left, on the same simulated departures.",
    ),
    card("New simulation", form(simulationFields(), "Simulate", start)),
    card("All simulations", outcome, list.element),
  ];
}
