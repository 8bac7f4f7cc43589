// Forms and buttons that call the service, and say what came of it.

import { download } from "./api.js";
import { failure, fill, h } from "./dom.js";

export const field = (label, name, attributes = {}, width = "") =>
  h(`label.${width}`, label, h("input", { name, autocomplete: "off", ...attributes }));

/** Options are values, or pairs of a value and its text. */
export const choice = (label, name, options) =>
  h("label", label, h("select", { name, "aria-label": label }, options.map((each) => h("option", { value: [each].flat()[0] }, [each].flat().at(-1)))));

/** Runs one at a time, and shows in `outcome` what it returns or why it failed. */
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

export function button(text, outcome, action, key = text) {
  const element = h("button", { type: "button", "data-key": key, onclick: () => attempt(element, outcome, action) }, text);
  return element;
}

function valuesOf(element) {
  const filled = [...element.elements].filter((each) => each.name && each.value !== "" && !each.disabled);
  const readers = {
    number: (each) => each.valueAsNumber,
    file: (each) => [...each.files],
    "datetime-local": (each) => new Date(each.value).toISOString(),
  };
  return Object.fromEntries(filled.map((each) => [each.name, readers[each.type]?.(each) ?? each.value]));
}

/** `action` gets the values of the fields that are filled. */
export function form(fields, verb, action, ...more) {
  const [submit, outcome] = [h("button.main", verb), h("div.stack")];
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(submit, outcome, () => action(valuesOf(event.target)));
  };
  return h("form.stack", { onsubmit }, h("div.row", fields, submit), more, outcome);
}

export const exports = (what, path, query, outcome, formats = ["csv", "xlsx"]) =>
  h("div.row", h("span.soft", what), formats.map((format) => {
    const element = button(format, outcome, () => download(path, { ...query, format }));
    element.setAttribute("aria-label", `${what} as ${format}`);
    return element;
  }));

/** A network's time is told in one of three ways, and the service says which if it is the wrong one. */
export const momentFields = () =>
  h("details", h("summary", "At another moment"), h("div.row",
    field("Instant, if legs have dates", "at", { type: "datetime-local" }),
    field("Or days prior", "days_prior", { type: "number", min: 0, step: "any" }),
    field("Or period", "period", { type: "number", min: 0 }),
  ));
