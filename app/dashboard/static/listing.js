// A list that the service pages by cursor, and that keeps itself up to date.

import { get } from "./api.js";
import { failure, fill, h } from "./dom.js";
import { PAGE_SIZE, pageButton, table } from "./table.js";

// A job's progress should be seen to move. Otherwise only other people's changes are awaited.
const BUSY_REFRESH_MS = 500;
const IDLE_REFRESH_MS = 5000;

// After a failure: soon enough to notice a service that is back, without flooding one that is not.
const RETRY_MS = 2000;

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);

/**
 * A table of a route's items, which is read again for as long as it is on the page.
 * Returns its `element`, and a `refresh` function that reads it at once.
 */
export async function listing(path, query, columns, emptyText) {
  const element = h("div.stack");
  const cursors = [];
  let shownJson;
  let timer;

  async function load() {
    const page = await get(path, { ...query, limit: PAGE_SIZE, cursor: cursors.at(-1) });
    const json = JSON.stringify(page);
    if (json !== shownJson) {
      shownJson = json;
      fill(element, table(columns, page.items, emptyText), pageButtons(page.next));
    }
    refreshAfter(page.items.some(isUnfinished) ? BUSY_REFRESH_MS : IDLE_REFRESH_MS);
  }

  async function refresh() {
    try {
      await load();
    } catch (error) {
      shownJson = null;
      fill(element, failure(error));
      refreshAfter(RETRY_MS);
    }
  }

  function refreshAfter(delayMs) {
    clearTimeout(timer);
    timer = setTimeout(() => element.isConnected && refresh(), delayMs);
  }

  function pageButtons(nextCursor) {
    if (!nextCursor && cursors.length === 0) return null;
    const newer = pageButton("Newer", cursors.length > 0, () => {
      cursors.pop();
      refresh();
    });
    const older = pageButton("Older", Boolean(nextCursor), () => {
      cursors.push(nextCursor);
      refresh();
    });
    return h("div.row", newer, older);
  }

  await load();
  return { element, refresh };
}
