// Forms and buttons that call the service, and say what came of it.

import { download } from "./api.js";
import { failure, fill, h } from "./dom.js";
import { localTime } from "./format.js";

// How an input of each type is read. Any other type is read as text.
const READERS = {
  number: (input) => input.valueAsNumber,
  file: (input) => [...input.files],
  "datetime-local": (input) => new Date(input.value).toISOString(),
};

/** An input with its label. A `width` of "wide" makes it fill the row. */
export function field(label, name, attributes = {}, width = "") {
  return h(`label.${width}`, label, h("input", { name, autocomplete: "off", ...attributes }));
}

function option(given) {
  const [value, text] = Array.isArray(given) ? given : [given, given];
  return h("option", { value }, text);
}

/** A drop-down list with its label. Options are values, or pairs of a value and its text. */
export function choice(label, name, options) {
  return h("label", label, h("select", { name, "aria-label": label }, options.map(option)));
}

/** Runs a control's action unless it is running, and shows its result or failure in `outcome`. */
async function attempt(control, outcome, action) {
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", "true");
  try {
    fill(outcome, await action());
  } catch (error) {
    fill(outcome, failure(error));
  } finally {
    control.removeAttribute("aria-busy");
  }
}

/** A button that shows in `outcome` what came of `action`. `key` keeps its focus over a redraw. */
export function button(text, outcome, action, key = text) {
  const element = h("button", { type: "button", "data-key": key }, text);
  element.addEventListener("click", () => attempt(element, outcome, action));
  return element;
}

function filledValues(formElement) {
  const values = {};
  for (const input of formElement.elements) {
    if (input.name && input.value !== "" && !input.disabled) {
      values[input.name] = READERS[input.type]?.(input) ?? input.value;
    }
  }
  return values;
}

/** A form whose button says `verb`. `action` gets the values of the fields that are filled. */
export function form(fields, verb, action, ...extras) {
  const submit = h("button.main", verb);
  const outcome = h("div.stack");

  function onsubmit(event) {
    event.preventDefault();
    attempt(submit, outcome, () => action(filledValues(event.target)));
  }

  return h("form.stack", { onsubmit }, h("div.row", fields, submit), extras, outcome);
}

/** A row of buttons that download a route's reply, one for each format. */
export function downloadButtons(label, path, query, outcome, formats = ["csv", "xlsx"]) {
  const buttons = formats.map((format) => {
    const element = button(format, outcome, () => download(path, { ...query, format }));
    element.setAttribute("aria-label", `${label} as ${format}`);
    return element;
  });
  return h("div.row", h("span.soft", label), buttons);
}

/**
 * Fields for the three ways to name a moment. The service says if the wrong one is used.
 * A moment that is given is filled in and shown, since fares and windows depend on it.
 */
export function momentFields({ at, days_prior: daysPrior, period } = {}) {
  const localAt = Date.parse(at) ? localTime(new Date(at)) : undefined;
  const fields = [
    field("Instant, if legs have dates", "at", { type: "datetime-local", value: localAt }),
    field("Or days prior", "days_prior", { type: "number", min: 0, step: "any", value: daysPrior }),
    field("Or period", "period", { type: "number", min: 0, value: period }),
  ];
  const open = Boolean(at ?? daysPrior ?? period);
  return h("details", { open }, h("summary", "At another moment"), h("div.row", fields));
}

/** An input handler that calls `action` with the text once typing has paused for `delayMs`. */
export function debounce(action, delayMs) {
  let timer;
  return ({ target }) => {
    clearTimeout(timer);
    timer = setTimeout(() => action(target.value), delayMs);
  };
}
