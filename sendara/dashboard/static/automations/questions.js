// Defines each kind of question in a condition: when it is offered, its first value, and its
// controls.

import { ruleBuilder } from "../rules.js";
import { input, number, select } from "./controls.js";
import { setup } from "./draft.js";

const BLANK = "$";
const TEXT_OPS = { eq: ["is", "is not"], contains: ["contains", "does not contain"], starts_with: ["starts with", "does not start with"], ends_with: ["ends with", "does not end with"] };
const NUMBER_OPS = { gt: ["is over", "is not over"], gte: ["is at least", "is not at least"], lt: ["is under", "is not under"], lte: ["is at most", "is not at most"] };
const OPS = { ...TEXT_OPS, in: ["is one of", "is none of"], exists: ["is set", "is not set"], ...NUMBER_OPS };
const named = (label) => ({ "aria-label": label });

// Creates a select of operators and their negations. `mayNegate` says which operators have a
// negation.
function verb(table, current, node, mayNegate, change) {
  const options = Object.entries(table).flatMap(([name, [yes, no]]) => [[name, yes], ...(mayNegate(name) ? [[`!${name}`, no]] : [])]);
  const choose = (chosen) => {
    node.negated = chosen[0] === "!";
    return chosen.replace("!", "");
  };
  return select(options, (node.negated ? "!" : "") + current, (chosen) => change(choose(chosen)), { ...named("Test"), missing: table[current][1] });
}

const was = {
  caption: "A message of this run",
  isOffered: (support, messages) => support.messages.some((which) => which !== "step" || messages.length),
  blank: (support, messages) => ({ was: "opened", ...(support.messages.includes("step") && messages.length ? { step: messages.at(-1).key } : { email: "previous" }) }),
  controls(node, { support, messages, changed, reshaping }) {
    const { test } = node;
    const options = [
      ...(support.messages.includes("step") ? messages.map((step) => [`step ${step.key}`, `“${step.subject ?? step.title ?? step.text ?? "…"}”`]) : []),
      ...[["previous", "The previous email"], ["any", "Any email"]].filter(([which]) => support.messages.includes(which)).map(([which, caption]) => [`email ${which}`, caption]),
    ];
    const setWhich = (chosen) => Object.assign(test, { step: undefined, email: undefined }, Object.fromEntries([chosen.split(" ")]));
    const verbs = { opened: ["was opened", "was not opened"], clicked: ["was clicked", "was not clicked"] };
    const links = [[null, "on any link"], ...Object.entries(TEXT_OPS).map(([op, [caption]]) => [op, `on a link that ${caption}`])];
    const hasLinks = support.links && test.was === "clicked";
    return [
      select(options, test.step ? `step ${test.step}` : `email ${test.email}`, reshaping(setWhich), named("Which message")),
      verb(verbs, test.was, node, () => support.negates.includes("was"), reshaping((name) => Object.assign(test, { was: name, url: name === "clicked" ? test.url : undefined }))),
      hasLinks && select(links, test.url?.op ?? null, reshaping((op) => (test.url = op ? { op, value: test.url?.value ?? "" } : undefined)), named("Which link")),
      hasLinks && test.url && input(test.url.value, (text) => ((test.url.value = text), changed()), named("Link")),
    ];
  },
};

// Parses typed text as a value: 42 is a number and true a boolean, unless they are in quotation
// marks.
function typed(text) {
  try {
    const value = JSON.parse(text);
    return typeof value === "object" || (typeof value === "number" && String(value) !== text.trim()) ? text : value;
  } catch {
    return text;
  }
}
const untyped = (value) => (typeof value === "string" && typed(value) !== value ? JSON.stringify(value) : String(value ?? ""));

const property = {
  caption: "The event",
  isOffered: (support) => support.properties,
  blank: () => ({ property: "", op: "eq", value: "" }),
  controls(node, { support, changed, reshaping }) {
    const { test } = node;
    const isText = (op) => ["starts_with", "ends_with"].includes(op);
    const show = () => (isText(test.op) ? test.value : [test.value].flat().map(untyped).join(", "));
    const read = (text) => {
      if (test.op === "in") return text.split(",").map((one) => one.trim()).filter(Boolean).map(typed);
      if (test.op in NUMBER_OPS) return Number(text) || 0;
      return test.op === "exists" ? undefined : isText(test.op) ? text : typed(text);
    };
    const setOp = (op) => {
      const text = show();
      test.op = op;
      test.value = read(text);
    };
    const set = (value) => ((test.value = value), changed());
    return [
      input(test.property, (text) => ((test.property = text), changed()), { ...named("Property"), placeholder: "property, such as total" }),
      verb(OPS, test.op, node, (op) => support.negates.includes(op), reshaping(setOp)),
      test.op in NUMBER_OPS
        ? number(test.value, set, { ...named("Value"), step: "any" })
        : test.op !== "exists" && input(show(), (text) => set(read(text)), { ...named("Value"), placeholder: test.op === "in" ? "one, another" : "value" }),
    ];
  },
};

const contact = {
  caption: "The contact",
  isOffered: (support) => support.contact,
  blank: () => ({ contact: { tag: "" } }),
  controls: (node, { changed, reshaping }) => [
    node.negated && select([[false, "does match"], [true, "does not match"]], true, reshaping((no) => (node.negated = no)), named("Test")),
    ruleBuilder({ rules: node.test.contact, choices: setup.choices, onChange: (rules) => ((node.test.contact = rules), changed()) }),
  ],
};

// Returns the value that `given` has in place of the pattern's blank, or undefined if it does not
// match the pattern.
function filling(pattern, given) {
  const blanks = [];
  const fits = (part, one) => {
    if (part === BLANK) return blanks.push(one);
    if (typeof part !== "object" || typeof one !== "object" || !one) return part === one;
    return Object.keys(part).length === Object.keys(one).length && Object.keys(part).every((name) => fits(part[name], one[name]));
  };
  return fits(pattern, given) ? blanks[0] : undefined;
}
const filled = (pattern, value) => JSON.parse(JSON.stringify(pattern), (_, one) => (one === BLANK ? value : one));

export const isPreset = (support, given) => support.presets.find(({ condition }) => filling(condition, given) !== undefined);

const preset = {
  caption: "The contact",
  isOffered: (support) => support.presets.length > 0,
  blank: (support) => filled(support.presets.find(({ takes }) => takes === "text").condition, ""),
  controls(node, { support, changed, reshaping }) {
    const own = isPreset(support, node.test);
    const value = () => filling(own.condition, node.test);
    const set = (text) => ((node.test = filled(own.condition, text)), changed());
    const setPreset = (other) => (node.test = filled(other.condition, other.takes === own.takes ? value() : ""));
    return [
      select(support.presets.map((one) => [one, one.caption]), own, reshaping(setPreset), named("Test")),
      own.takes === "list" ? select(setup.choices.lists, value(), set, named("List")) : input(value(), set, { ...named("Value"), type: own.takes }),
    ];
  },
};

export const QUESTIONS = { was, contact, preset, property };
