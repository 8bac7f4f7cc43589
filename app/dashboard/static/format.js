// Figures as text, in the browser's own locale and time zone.

import { badge } from "./dom.js";

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

// Largest first, since an age is told in the largest unit that fits.
const AGE_UNITS = [
  { name: "day", ms: DAY_MS },
  { name: "hour", ms: HOUR_MS },
  { name: "minute", ms: MINUTE_MS },
];

const CENTS = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
const REASON_TONES = { open: "good", override: "warn", sold_out: "bad" };

// Enough to tell apart the jobs on a page.
const SHORT_ID_LENGTH = 6;

/** Shown in place of a value that is not known. */
export const MISSING = "–";

function numberFormat(options) {
  const { format } = new Intl.NumberFormat(undefined, options);
  return (value) => (value == null ? MISSING : format(value));
}

export const count = numberFormat({ maximumFractionDigits: 0 });
export const money = numberFormat(CENTS);
export const signedMoney = numberFormat({ ...CENTS, signDisplay: "exceptZero" });
export const percent = numberFormat({ style: "percent" });
export const finePercent = numberFormat({ style: "percent", minimumFractionDigits: 1 });

/** A value with its standard error, if it has one: "80.00 ± 1.25". */
export function estimate(value, standardError, format = money) {
  return standardError ? `${format(value)} ± ${format(standardError)}` : format(value);
}

/** An ISO 8601 timestamp as a date and time for people. */
export function instant(timestamp) {
  if (!timestamp) return MISSING;
  return new Date(timestamp).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export const millisecondsSince = (timestamp) => Date.now() - new Date(timestamp);

/** A Date in local time with no zone, as a datetime-local field and a chart's axis take it. */
export function localTime(date) {
  const shifted = new Date(date - date.getTimezoneOffset() * MINUTE_MS);
  return shifted.toISOString().slice(0, "YYYY-MM-DDThh:mm:ss".length);
}

/** How long ago a timestamp was: "3 hours ago". */
export function age(timestamp) {
  const elapsed = millisecondsSince(timestamp);
  const unit = AGE_UNITS.find(({ ms }) => elapsed >= ms);
  if (!unit) return "just now";
  return new Intl.RelativeTimeFormat("en").format(-Math.floor(elapsed / unit.ms), unit.name);
}

/** One of the service's names as words: sold_out becomes "sold out". */
export const words = (name) => name.replaceAll("_", " ");

export const reasonBadge = (reason) => badge(words(reason), REASON_TONES[reason]);

/** What an answer sets against its bid price in place of the fare, or null if nothing is. */
export function adjustedFare({ adjusted_fare: adjusted, fare, reason }) {
  // A class that is never worth opening has an adjusted fare of 0, which is no price to show.
  const isWithheld = reason === "not_offered" && adjusted === 0;
  if (adjusted == null || isWithheld || reason === "not_on_sale") return null;
  return money(adjusted) === money(fare) ? null : adjusted;
}

/** What an override does: "closed", "× 1.2" or "floor 80.00". */
export function overrideText({ kind, value }) {
  if (kind === "close") return "closed";
  if (kind === "multiplier") return `× ${value}`;
  return `${kind} ${money(value)}`;
}

export function overrideBadges(overrides = []) {
  return overrides.map((override) => [" ", badge(overrideText(override), "warn")]);
}

/** The first characters of a job's id, after its prefix. */
export const shortId = (id) => id.split("_").at(-1).slice(0, SHORT_ID_LENGTH);
