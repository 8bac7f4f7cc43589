// Tables, and paging through them.

import { empty, fill, h } from "./dom.js";
import { adjustedFare, count, money } from "./format.js";

/** The rows on a page: about a screenful. */
export const PAGE_SIZE = 25;

function headerCell({ title, kind = "", sort }, order) {
  if (!sort) return h(`th.${kind}`, { scope: "col" }, title);
  const direction = order.descending ? "descending" : "ascending";
  const onclick = () => order.choose(sort);
  return h(
    `th.${kind}`,
    { scope: "col", "aria-sort": sort === order.sort && direction },
    h("button", { type: "button", "data-key": sort, onclick }, title),
  );
}

function bodyRow(columns, row) {
  return h("tr", columns.map(({ cell, kind = "" }) => h(`td.${kind}`, cell(row))));
}

/**
 * A table, or `emptyText` if there are no rows.
 *
 * A column has a `title` and a `cell(row)`, and may have a `kind` (number or prose) and a `sort`
 * name. If any has a `sort`, then `order` gives the present `sort`, whether it is `descending`,
 * and a `choose(sort)` to call when a title is clicked.
 */
export function table(columns, rows, emptyText, order) {
  if (rows.length === 0) return empty(emptyText);
  const head = h("thead", h("tr", columns.map((column) => headerCell(column, order))));
  const body = h("tbody", rows.map((row) => bodyRow(columns, row)));
  return h("div.scroll", h("table", head, body));
}

/** A column of numbers, which are aligned to the right. */
export const numeric = (title, cell, sort) => ({ title, cell, sort, kind: "number" });

/** The columns for these answers' fares: that of the moment, and the adjusted one if any has it. */
export function fareColumns(answers) {
  const fare = numeric("Fare", (answer) => money(answer.fare));
  const adjusted = numeric("Adjusted", (answer) => money(adjustedFare(answer)));
  return answers.some((answer) => adjustedFare(answer) != null) ? [fare, adjusted] : [fare];
}

export function pageButton(text, enabled, onclick) {
  return h("button", { type: "button", "data-key": text, disabled: !enabled, onclick }, text);
}

/** "26–50 of 80", with buttons that call `show` with the index of another page's first row. */
export function pager(first, total, show) {
  if (total <= PAGE_SIZE) return null;
  const step = (text, start) => pageButton(text, start >= 0 && start < total, () => show(start));
  const last = Math.min(first + PAGE_SIZE, total);
  const position = `${count(first + 1)}–${count(last)} of ${count(total)}`;
  return h(
    "div.row.spread",
    h("span.soft", { role: "status" }, position),
    h("div.row", step("Previous", first - PAGE_SIZE), step("Next", first + PAGE_SIZE)),
  );
}

/** A table that pages through rows which have all been fetched. */
export function pagedTable(columns, rows, emptyText) {
  const holder = h("div.stack");

  function show(first) {
    const page = rows.slice(first, first + PAGE_SIZE);
    fill(holder, table(columns, page, emptyText), pager(first, rows.length, show));
  }

  show(0);
  return holder;
}
