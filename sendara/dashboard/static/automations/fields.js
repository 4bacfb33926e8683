// Builds labelled fields for a step, a trigger or the settings. A field that the automation's
// dialect does not support is returned as null.

import { element } from "../tools.js";
import { conditionBuilder } from "./conditions.js";
import * as controls from "./controls.js";

export function labelled(name, label, control, { hint, before } = {}) {
  const id = controls.newId();
  const isSingle = control.matches("input, select, textarea");
  if (isSingle) control.id = id;
  const about = { "aria-describedby": `${id}-error ${hint ? `${id}-hint` : ""}`.trim() };
  if (isSingle) control.setAttribute("aria-describedby", about["aria-describedby"]);
  return element(isSingle ? "div" : "fieldset", { class: "field", "data-field": name, ...(isSingle ? {} : about) },
    label && element(isSingle ? "label" : "legend", { for: isSingle && id }, label),
    before,
    control,
    element("p", { class: "error", id: `${id}-error`, hidden: true }),
    hint && element("p", { class: "hint", id: `${id}-hint` }, hint),
  );
}

export function more(...fields) {
  const some = fields.flat().filter(Boolean);
  return some.length > 0 && element("details", {}, element("summary", {}, "More"), element("div", { class: "stack" }, some));
}

export class Fields {
  constructor(part, limits, defaults, changed) {
    Object.assign(this, { part, limits, defaults, changed });
  }

  get(name) {
    return this.part[name] ?? this.defaults[name];
  }

  // Sets a field's value. A default value is left out of the document, as it is on the server.
  set(name, value) {
    const usual = this.defaults[name];
    const isUsual = value === undefined || (value === "" && !usual) || JSON.stringify(value) === JSON.stringify(usual);
    this.part[name] = isUsual ? undefined : value;
    this.changed();
  }

  setter(name, then) {
    return (value) => {
      this.set(name, value);
      then?.();
    };
  }

  field(name, label, make, options) {
    return this.limits[name] ? labelled(name, label, make(this.get(name), this.setter(name, options?.then), this.limits[name]), options) : null;
  }

  text(name, label, { hint, suggests, ...attributes } = {}) {
    const list = suggests && controls.newId();
    const make = (value, set, { maximum }) => controls.input(value, set, { maxlength: maximum, list, ...attributes });
    return this.field(name, label, make, { hint, before: suggests && controls.suggestions(list, suggests) });
  }

  area(name, label, { hint, ...attributes } = {}) {
    const make = (value, set) => element("textarea", { rows: 4, oninput: ({ target }) => set(target.value), ...attributes }, value ?? "");
    return this.field(name, label, make, { hint });
  }

  number(name, label, { hint, ...attributes } = {}) {
    return this.field(name, label, (value, set) => controls.number(value, set, attributes), { hint });
  }

  select(name, label, choices, options) {
    const make = (value, set, limit) =>
      controls.select(choices.filter(([one]) => !limit.options.length || limit.options.includes(one)), value, set);
    return this.field(name, label, make, options);
  }

  box(name, text, { hint, then } = {}) {
    return this.field(name, null, (value, set) => controls.box(text, value, set, hint), { then });
  }

  duration(name, label, options) {
    return this.field(name, label, (value, set, { units }) => controls.duration(value, units, set, label), options);
  }

  condition(name, label, { messages = [], isNeeded = false, ...options } = {}) {
    const make = (condition, onChange, { support }) => conditionBuilder({ condition, support, messages, isNeeded, isOfEvent: name === "filter", onChange });
    return this.field(name, label, make, options);
  }

  utm() {
    const tag = (name, label) => {
      const set = (text) => {
        const tags = Object.entries({ ...this.part.utm, [name]: text }).filter(([, value]) => value);
        this.set("utm", tags.length ? Object.fromEntries(tags) : undefined);
      };
      return controls.input(this.part.utm?.[name], set, { "aria-label": `UTM ${name}`, placeholder: label });
    };
    const make = () => element("div", { class: "header-row" }, tag("source", "Source"), tag("medium", "Medium"), tag("campaign", "Campaign"));
    return this.field("utm", "UTM tags on links", make);
  }
}
