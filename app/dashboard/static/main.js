// Chooses the page from the address: #/network/page?query, with "-" where there is no network.

import { forgetKey, get, hasKey, networkPath, UNAUTHORIZED } from "./api.js";
import { document } from "./browser.js";
import { address, failure, fill, h, heading, NO_NETWORK } from "./dom.js";
import { networkNotices } from "./notices.js";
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

// A Map, so that an address such as #/network/constructor finds nothing.
const NETWORK_PAGES = new Map(
  Object.entries({ audit, compare, leg, legs, overrides, probe, runs, simulation, simulations }),
);

const TAB_TITLES = {
  legs: "Legs",
  runs: "Runs",
  probe: "Availability",
  overrides: "Overrides",
  simulations: "Simulations",
  audit: "Audit",
};

// The tab that is marked for a page which has none of its own.
const PARENT_TABS = { leg: "legs", compare: "runs", simulation: "simulations" };

const main = document.getElementById("page");

// Counts the pages asked for, so that a slow one does not replace a later one.
let latestRequest = 0;

function tabs(network, page) {
  const current = PARENT_TABS[page] ?? page;
  const links = Object.entries(TAB_TITLES).map(([name, title]) => {
    const href = address(network, name);
    return h("a", { href, "aria-current": name === current && "page" }, title);
  });
  return h("nav", { "aria-label": "Pages of this network" }, links);
}

function signOut() {
  forgetKey();
  show();
}

function drawBar(caller, network, page) {
  const icon = h("img", { src: "dashboard/icon.svg", alt: "", width: 22, height: 22 });
  const account = caller && hasKey() && [
    `${caller.name} (${caller.role})`,
    h("button", { type: "button", onclick: signOut }, "Sign out"),
  ];
  fill(
    document.getElementById("bar"),
    h("a.brand", { href: "#/" }, icon, "bidprice"),
    caller && network && [h("strong", network), tabs(network, page)],
    h("div.who", h("a", { href: "docs" }, "API"), account),
  );
}

function readAddress() {
  const [path, search] = location.hash.split("?");
  const [, network, page = "legs"] = path.split("/");
  return {
    network: network === NO_NETWORK ? "" : network,
    page,
    query: Object.fromEntries(new URLSearchParams(search)),
  };
}

async function pageContent(network, page, query, caller) {
  if (!network) return page === "upload" ? upload({ caller }) : networks();
  const build = NETWORK_PAGES.get(page);
  if (!build) throw new Error("There is no such page.");
  const summary = await get(networkPath(network));
  const [title, ...rest] = await build({ network, summary, query });
  return [title, networkNotices(summary), rest];
}

function errorContent(error) {
  if (error.status === UNAUTHORIZED) return signIn(show);
  const retry = h("button", { type: "button", onclick: show }, "Try again");
  return [
    heading("This page cannot be shown"),
    failure(error),
    h("div.row", retry, h("a", { href: "#/" }, "All networks")),
  ];
}

/** Draws the page that the address names. */
async function show() {
  latestRequest += 1;
  const request = latestRequest;
  const { network, page, query } = readAddress();
  let caller;
  let content;
  main.setAttribute("aria-busy", "true");
  try {
    caller = await get("v1/caller");
    content = await pageContent(network, page, query, caller);
  } catch (error) {
    content = errorContent(error);
  }
  if (request !== latestRequest) return;
  drawBar(caller, network, page);
  fill(main, content);
  main.removeAttribute("aria-busy");
  const title = main.querySelector("h1");
  document.title = [title.textContent, network, "bidprice"].filter(Boolean).join(" · ");
  const firstFocus = main.querySelector("[autofocus]") ?? title;
  firstFocus.focus();
}

addEventListener("hashchange", show);
show();
