// Figures as text, in the browser's own locale and time zone.

import { badge } from "./dom.js";

function numbers(options) {
  const { format } = new Intl.NumberFormat(undefined, options);
  return (value) => (value == null ? "–" : format(value));
}

const CENTS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
export const count = numbers({ maximumFractionDigits: 0 });
export const money = numbers(CENTS);
export const change = numbers({ ...CENTS, signDisplay: "exceptZero" });
export const percent = numbers({ style: "percent" });
export const finePercent = numbers({ style: "percent", minimumFractionDigits: 1 });
export const estimate = (value, error, as = money) => as(value) + (error ? ` ± ${as(error)}` : "");

export const instant = (text) => (text ? new Date(text).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }) : "–");
export const secondsSince = (text) => (Date.now() - new Date(text)) / 1000;

/** As a datetime-local field and a chart's axis take it. */
export const localTime = (date) => new Date(date - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);

export function age(text) {
  const seconds = secondsSince(text);
  const [size, unit] = [[86_400, "day"], [3600, "hour"], [60, "minute"]].find(([size]) => seconds >= size) ?? [];
  return size ? new Intl.RelativeTimeFormat("en").format(-Math.floor(seconds / size), unit) : "just now";
}

export const words = (name) => name.replaceAll("_", " ");
export const reasonBadge = (reason) => badge(words(reason), { open: "good", override: "warn", sold_out: "bad" }[reason]);
export const overrideText = ({ kind, value }) => ({ close: "closed", multiplier: `× ${value}` })[kind] ?? `${kind} ${money(value)}`;
export const overrideBadges = (overrides = []) => overrides.map((each) => [" ", badge(overrideText(each), "warn")]);
export const shortId = (id) => id.split("_").at(-1).slice(0, 6);
