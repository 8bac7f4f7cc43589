// A list that the service pages by cursor, and that can keep itself up to date.

import { get } from "./api.js";
import { failure, fill, h } from "./dom.js";
import { PAGE_SIZE, table } from "./table.js";

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);

/** It is read again while it is on the page: often if a job in it is unfinished. */
export async function listing(path, query, columns, nothing) {
  const element = h("div.stack");
  const cursors = [];
  let shown, timer;

  async function refresh() {
    const page = await get(path, { ...query, limit: PAGE_SIZE, cursor: cursors.at(-1) });
    const step = (text, possible, move) =>
      h("button", { type: "button", "data-key": text, disabled: !possible, onclick: () => (move(), again()) }, text);
    const steps = [step("Newer", cursors.length, () => cursors.pop()), step("Older", page.next, () => cursors.push(page.next))];
    if (shown !== (shown = JSON.stringify(page))) {
      fill(element, table(columns, page.items, nothing), (page.next || cursors.length > 0) && h("div.row", steps));
    }
    later(page.items.some(isUnfinished) ? 500 : 5000);
  }

  function later(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(() => element.isConnected && again(), milliseconds);
  }

  const again = () => refresh().catch((error) => {
    shown = null;
    fill(element, failure(error));
    later(2000);
  });

  await refresh();
  return { element, refresh: again };
}
