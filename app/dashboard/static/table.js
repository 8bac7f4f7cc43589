// Tables, and paging through them.

import { empty, fill, h } from "./dom.js";
import { count } from "./format.js";

export const PAGE_SIZE = 25;

/** A column has a `title` and a `cell(row)`, and may have a `kind` (number, prose) and a `sort` name. */
export function table(columns, rows, nothing, order) {
  if (!rows.length) return empty(nothing);
  const head = ({ title, kind = "", sort }) => {
    const direction = order?.descending ? "descending" : "ascending";
    const label = sort ? h("button", { type: "button", "data-key": sort, onclick: () => order.choose(sort) }, title) : title;
    return h(`th.${kind}`, { scope: "col", "aria-sort": sort && sort === order.sort ? direction : null }, label);
  };
  const body = rows.map((row) => h("tr", columns.map(({ cell, kind = "" }) => h(`td.${kind}`, cell(row)))));
  return h("div.scroll", h("table", h("thead", h("tr", columns.map(head))), h("tbody", body)));
}

export const numeric = (title, cell, sort) => ({ title, cell, sort, kind: "number" });

export function pager(first, total, show) {
  if (total <= PAGE_SIZE) return null;
  const step = (text, to) => h("button", { type: "button", "data-key": text, disabled: to < 0 || to >= total, onclick: () => show(to) }, text);
  const place = `${count(first + 1)}–${count(Math.min(first + PAGE_SIZE, total))} of ${count(total)}`;
  return h("div.row.spread", h("span.soft", { role: "status" }, place), h("div.row", step("Previous", first - PAGE_SIZE), step("Next", first + PAGE_SIZE)));
}

/** For rows that are all at hand. */
export function pagedTable(columns, rows, nothing) {
  const holder = h("div.stack");
  const show = (first) => fill(holder, table(columns, rows.slice(first, first + PAGE_SIZE), nothing), pager(first, rows.length, show));
  show(0);
  return holder;
}
