// Creates form controls without labels. Each shows a value, and calls `change` with the new one.

import { element, icon } from "../tools.js";

const MINUTES = { months: 0, weeks: 10080, days: 1440, hours: 60, minutes: 1, seconds: 1 / 60 };
let made = 0;

export const UNITS = Object.keys(MINUTES);
export const newId = () => `control${++made}`;

export function input(value, change, attributes = {}) {
  return element("input", { value: value ?? "", oninput: ({ target }) => change(target.value), ...attributes });
}

export function number(value, change, attributes = {}) {
  return input(value, (text) => change(text === "" ? undefined : Number(text)), { type: "number", ...attributes });
}

// Creates a select from [value, label] pairs. If `value` is not among them, it is shown with the
// label `missing`.
export function select(options, value, change, { missing = "Choose one", ...attributes } = {}) {
  const known = options.some(([one]) => one === value) ? options : [[value, missing], ...options];
  const items = known.map(([one, text]) => element("option", { selected: one === value }, text));
  return element("select", { onchange: ({ target }) => change(known[target.selectedIndex][0]), ...attributes }, items);
}

export function box(text, checked, change, hint) {
  return element("label", { class: "check" },
    element("input", { type: "checkbox", checked, onchange: ({ target }) => change(target.checked) }),
    element("span", {}, text, hint && element("span", { class: "hint" }, hint)),
  );
}

export function boxes(options, values, change, className = "") {
  const chosen = new Set(values);
  const toggle = (value) => (checked) => {
    chosen[checked ? "add" : "delete"](value);
    change(options.map(([one]) => one).filter((one) => chosen.has(one)));
  };
  return element("div", { class: `choices ${className}` }, options.map(([value, text]) => box(text, chosen.has(value), toggle(value))));
}

export function small(text, onclick) {
  return element("button", { type: "button", class: "small", onclick }, icon("plus"), text);
}

export function remover(text, onclick) {
  return element("button", { type: "button", class: "quiet", "aria-label": text, onclick }, icon("close"));
}

export function suggestions(id, values) {
  return element("datalist", { id }, values.map((value) => element("option", { value })));
}

// Creates a control for a duration: an amount and a unit. A duration in several units is shown as
// their sum, but months get a row of their own.
export function duration(value, units, change, name) {
  const { months, ...parts } = value ?? {};
  const minutes = Object.entries(parts).reduce((sum, [unit, amount]) => sum + amount * MINUTES[unit], 0);
  const fits = (unit) => units.includes(unit) && (unit !== "weeks" || parts.weeks) && Math.round(minutes * 60) % (MINUTES[unit] * 60) === 0;
  const row = (amount, unit, offered, set) => {
    const report = () => set(amount ? { [unit]: amount } : {});
    return element("div", { class: "amount" },
      number(amount, (typed) => ((amount = typed), report()), { min: 0, step: "any", placeholder: "0", "aria-label": name }),
      select(offered.map((one) => [one, one]), unit, (chosen) => ((unit = chosen), report()), { "aria-label": `${name}: unit` }),
    );
  };
  const unit = UNITS.slice(1).find(fits) ?? units[0];
  const amount = minutes ? Number((minutes / MINUTES[unit]).toFixed(4)) : undefined;
  const whole = (given) => change(Object.keys(given).length ? given : undefined);
  if (!months || !minutes) return row(months || amount, months ? "months" : unit, units, whole);
  const both = [{ months }, parts];
  const half = (own) => (given) => ((both[own] = given), whole({ ...both[0], ...both[1] }));
  return element("div", { class: "stack tight" }, row(months, "months", ["months"], half(0)), row(amount, unit, units.slice(0, -1), half(1)));
}
