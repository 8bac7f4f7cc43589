// Building pages. Strings only ever become text nodes, so no id can become markup.

import { queryString } from "./api.js";

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("p.soft", {title: "…"}, "text")`. The attributes are optional; those named on… are handlers. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
    }
  }
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

/** Replaces what an element holds. Focus goes back to the control with the same `data-key`. */
export function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (key) element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus();
}

export const address = (network, page, query) => `#/${network}/${page}${queryString(query)}`;
export const link = (text, network, page, query) =>
  h("a", { href: address(network, page, query), "data-key": address(network, page, query) }, text);
export const legLink = (network, id) => link(id, network, "leg", { id });
export const productLink = (network, product) => link(product, network, "probe", { product });

export const badge = (text, tone = "") => h(`span.badge.${tone}`, text);
export const empty = (...text) => h("p.empty", text);
export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export const heading = (title, subtitle, ...actions) =>
  h("div.row.spread", h("div", h("h1", { tabindex: -1 }, title), subtitle && h("p.soft", subtitle)), actions);

/** Each is a name, a figure and perhaps a note. */
export const tiles = (...each) =>
  h("dl.tiles", each.map(([name, figure, note]) => h("div.card", h("dt", name), h("dd", figure, note && h("small", note)))));

export function gauge(share, text) {
  const bar = h("span");
  bar.style.width = `${Math.min(share ?? 0, 1) * 100}%`;
  return [h("span.gauge", bar), h("span", text)];
}

export const notice = (tone, text, items = []) =>
  h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, text, items.length > 0 && h("ul", items.map((item) => h("li", item))));

export const warnings = (items) => items.length > 0 && notice("warn", "Warnings", items);

export function failure(error) {
  const faults = (error.faults ?? []).map(({ place, message }) => (place ? `${place}: ${message}` : message));
  return faults.length > 1 ? notice("bad", "Nothing was stored, for these reasons:", faults) : notice("bad", error.message);
}
