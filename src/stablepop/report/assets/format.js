// Numbers and periods as text, written as the page's own HTML writes them.
"use strict";

const isNumber = (value) => Number.isFinite(value);
const numberFormats = new Map();

function formatWith(value, options) {
  const key = JSON.stringify(options);
  if (!numberFormats.has(key)) numberFormats.set(key, new Intl.NumberFormat("en", options));
  return numberFormats.get(key).format(value).replace("-", "−");
}

const places = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });

/** Each style writes a value in full (`text`) and on an axis whose ticks need `digits` (`tick`). */
const Style = {
  fixed: (digits) => ({
    text: (value) => formatWith(value, places(digits)),
    tick: (value, digits) => formatWith(value, places(digits)),
  }),
  percent: (digits, signDisplay = "auto") => ({
    text: (value) => formatWith(value, { style: "percent", signDisplay, ...places(digits) }),
    tick: (value, digits) =>
      formatWith(value, { style: "percent", signDisplay, ...places(Math.max(0, digits - 2)) }),
  }),
  persons: {
    text: (value) => formatWith(value, places(0)),
    tick: (value) => formatWith(value, { notation: "compact", maximumSignificantDigits: 6 }),
  },
  significant: {
    text: (value) => formatWith(value, { maximumSignificantDigits: 3 }),
    tick: (value) => formatWith(value, { maximumSignificantDigits: 3 }),
  },
  whole: { text: String, tick: String, leastStep: 1 },
};

const growthStyle = Style.percent(2, "exceptZero");

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The axis for a measure's figures, once they are multiplied by its scale. */
function measureAxis({ unit, digits, percent }) {
  const plain = digits ? Style.fixed(digits) : Style.persons;
  return { title: capitalised(unit), style: percent ? growthStyle : plain };
}

/** The UN's five years run from July to July, and so end in the sixth. */
function periodLabel({ year, period_length, publisher_estimate }) {
  const last = year + period_length - (publisher_estimate ? 0 : 1);
  return period_length > 1 ? `${year}–${last}` : String(year);
}

function ageLabel({ age, age_width }) {
  if (!age_width) return `${age} and over`;
  return age_width === 1 ? String(age) : `${age}–${age + age_width - 1}`;
}
