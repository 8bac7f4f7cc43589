// Chooses the page from the address: #/network/page?query, with "-" where there is no network.

import { forgetKey, get, hasKey, under } from "./api.js";
import { address, failure, fill, h, heading } from "./dom.js";
import audit from "./pages/audit.js";
import compare from "./pages/compare.js";
import leg from "./pages/leg.js";
import legs from "./pages/legs.js";
import networks from "./pages/networks.js";
import overrides from "./pages/overrides.js";
import probe from "./pages/probe.js";
import runs from "./pages/runs.js";
import signIn from "./pages/sign-in.js";
import simulation from "./pages/simulation.js";
import simulations from "./pages/simulations.js";
import upload from "./pages/upload.js";

const PAGES = new Map(Object.entries({ audit, compare, leg, legs, overrides, probe, runs, simulation, simulations }));
const TABS = { legs: "Legs", runs: "Runs", probe: "Availability", overrides: "Overrides", simulations: "Simulations", audit: "Audit" };
const TAB_OF = { leg: "legs", compare: "runs", simulation: "simulations" };

const main = document.getElementById("page");
let latest = 0;

function drawBar(caller, network, page) {
  const tab = ([name, text]) => h("a", { href: address(network, name), "aria-current": name === (TAB_OF[page] ?? page) && "page" }, text);
  const signOut = h("button", { type: "button", onclick: () => (forgetKey(), show()) }, "Sign out");
  fill(
    document.getElementById("bar"),
    h("a.brand", { href: "#/" }, h("img", { src: "dashboard/icon.svg", alt: "", width: 22, height: 22 }), "bidprice"),
    caller && network && [h("strong", network), h("nav", { "aria-label": "Pages of this network" }, Object.entries(TABS).map(tab))],
    h("div.who", h("a", { href: "docs" }, "API"), caller && hasKey() && [`${caller.name} (${caller.role})`, signOut]),
  );
}

async function content(name, page, query, caller) {
  if (!name) return page === "upload" ? upload({ caller }) : networks();
  if (!PAGES.has(page)) throw new Error("There is no such page.");
  return PAGES.get(page)({ network: name, summary: await get(under(name)), query });
}

async function show() {
  const turn = ++latest;
  const [path, search] = location.hash.split("?");
  const [, first, page = "legs"] = path.split("/");
  const name = first === "-" ? "" : first;
  let caller, parts;
  main.setAttribute("aria-busy", "true");
  try {
    caller = await get("v1/caller");
    parts = await content(name, page, Object.fromEntries(new URLSearchParams(search)), caller);
  } catch (error) {
    const retry = h("button", { type: "button", onclick: show }, "Try again");
    parts = error.status === 401 ? signIn(show) : [heading("This page cannot be shown"), failure(error), h("div.row", retry, h("a", { href: "#/" }, "All networks"))];
  }
  if (turn !== latest) return;
  drawBar(caller, name, page);
  fill(main, parts);
  main.removeAttribute("aria-busy");
  document.title = [main.querySelector("h1").textContent, name, "bidprice"].filter(Boolean).join(" · ");
  (main.querySelector("[autofocus]") ?? main.querySelector("h1")).focus();
}

addEventListener("hashchange", show);
show();
