// Building pages. Strings only ever become text nodes, so no id can become markup.

import { queryString } from "./api.js";
import { CSS, document } from "./browser.js";

/** Stands in an address where a page belongs to no network. */
export const NO_NETWORK = "-";

/** Children as a flat list. Empty ones are dropped, so that `condition && child` can be given. */
function flatten(children) {
  return children.flat(Infinity).filter((child) => child || child === 0);
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) {
      element.addEventListener(name.slice("on".length), value);
    } else if (value != null && value !== false) {
      element.setAttribute(name, value === true ? "" : value);
    }
  }
}

/**
 * Makes an HTML element from a tag and its classes: `h("p.soft", { title: "…" }, "text")`.
 * The attributes are optional, and those named on… are event handlers.
 */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (children[0]?.constructor === Object) {
    setAttributes(element, children.shift());
  }
  element.classList.add(...classes.filter(Boolean));
  element.append(...flatten(children));
  return element;
}

/** Replaces what an element holds. Focus goes back to the control with the same `data-key`. */
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...flatten(children));
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus();
}

/** The address of one of the dashboard's pages. */
export const address = (network, page, query) => `#/${network}/${page}${queryString(query)}`;

export function link(text, network, page, query) {
  const href = address(network, page, query);
  return h("a", { href, "data-key": href }, text);
}

export const legLink = (network, id) => link(id, network, "leg", { id });
export const productLink = (network, product) => link(product, network, "probe", { product });

/** A short label. Its `tone` is good, warn or bad, or else it is grey. */
export const badge = (text, tone = "") => h(`span.badge.${tone}`, text);

/** Stands in for a table or a chart that has nothing to show. */
export const empty = (...text) => h("p.empty", text);

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export function heading(title, subtitle, ...actions) {
  const text = h("div", h("h1", { tabindex: -1 }, title), subtitle && h("p.soft", subtitle));
  return h("div.row.spread", text, actions);
}

function tile([name, figure, note]) {
  return h("div.card", h("dt", name), h("dd", figure, note && h("small", note)));
}

/** A row of headline figures. Each is given as a name, a figure and perhaps a note. */
export const tiles = (...figures) => h("dl.tiles", figures.map(tile));

/** A small bar filled to `share`, from 0 to 1, with text beside it. */
export function gauge(share, text) {
  const bar = h("span");
  bar.style.width = `${Math.min(share ?? 0, 1) * 100}%`;
  return [h("span.gauge", bar), h("span", text)];
}

/** A message in a box, perhaps with a list. Its `tone` is good, warn or bad, or else it is grey. */
export function notice(tone, text, items = []) {
  const role = tone === "bad" ? "alert" : "status";
  const list = items.length > 0 && h("ul", items.map((item) => h("li", item)));
  return h(`div.notice.${tone}`, { role }, text, list);
}

export const warnings = (items) => items.length > 0 && notice("warn", "Warnings", items);

/** A notice of an error, which lists the faults if the service found several. */
export function failure(error) {
  const faults = error.faults ?? [];
  if (faults.length <= 1) return notice("bad", error.message);
  const reasons = faults.map(({ place, message }) => (place ? `${place}: ${message}` : message));
  return notice("bad", "Nothing was stored, for these reasons:", reasons);
}
