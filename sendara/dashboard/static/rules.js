// Builds the controls for a segment's conditions. A condition that has no controls is shown as
// text, and kept unchanged.

import { CONSENTS, SUBJECTS, blank, subjectOf, testOf, typed, valueKind } from "./rule_options.js";
import { element, icon, keepingFocus } from "./tools.js";

const MAX_DEPTH = 3;
let made = 0;

// A node is { negated, condition } or { negated, mode, nodes }.
function read(rules) {
  if (subjectOf(rules)) return { negated: false, condition: { ...rules } };
  const nodes = [
    ...(rules.tags ?? []).map((tag) => read({ tag })),
    ...Object.entries(rules.attributes ?? {}).map(([name, value]) => ({ condition: { attributes: { [name]: value } } })),
    ...(rules.all ?? []).map(read),
  ];
  const others = [rules.any && { mode: "any", nodes: rules.any.map(read) }, rules.not && negate(read(rules.not))].filter(Boolean);
  return !nodes.length && others.length === 1 ? others[0] : { mode: "all", nodes: [...nodes, ...others] };
}

function negate(node) {
  return { ...node, negated: !node.negated };
}

function write(node) {
  const rules = node.condition ?? (node.nodes.length ? { [node.mode]: node.nodes.map(write) } : {});
  return node.negated ? { not: rules } : rules;
}

function select(label, options, value, change) {
  const known = options.some(([one]) => one === value) ? options : [...options, [value, value.replace("!", "not ")]];
  const items = known.map(([one, caption]) => element("option", { value: one, selected: one === value }, caption));
  return element("select", { "aria-label": label, onchange: (event) => change(event.target.value) }, items);
}

function input(label, value, change, attributes = {}) {
  const oninput = (event) => change(event.target.value);
  return element("input", { "aria-label": label, value: value ?? "", required: true, oninput, ...attributes });
}

export function ruleBuilder({ rules, choices, onChange }) {
  const start = read(rules ?? {});
  const root = start.nodes ? start : { mode: "all", nodes: [start] };
  const id = `rules${++made}`;
  const home = element("div", { class: "rules" });
  const suggestions = (name, values) => element("datalist", { id: `${id}-${name}` }, values.map((value) => element("option", { value })));
  const changed = () => onChange(write(root));
  const setter = (condition, key, convert = (text) => text) => (text) => {
    condition[key] = convert(text);
    changed();
  };

  function redraw() {
    const datalists = [suggestions("tags", choices.tags), suggestions("attributes", Object.keys(choices.attributes))];
    keepingFocus(home, () => home.replaceChildren(group(root, 1), ...datalists));
  }

  const reshaping = (change) => (value) => {
    change(value);
    redraw();
    changed();
  };

  function group(node, depth, remove) {
    const modes = [["all", "all"], ["any", "any"], ["!any", "none"], ["!all", "not all"]];
    const setMode = (mode) => Object.assign(node, { mode: mode.replace("!", ""), negated: mode[0] === "!" });
    const adder = (caption, make) =>
      element("button", { type: "button", class: "small", onclick: reshaping(() => node.nodes.push(make())) }, icon("plus"), caption);
    const fresh = () => ({ condition: blank("tag") });
    const children = node.nodes.map((child, place) => {
      const drop = remover(child.nodes ? "group" : "condition", () => {
        node.nodes.splice(place, 1);
        prune(root);
      });
      return child.nodes ? group(child, depth + 1, drop) : element("div", { class: "rule" }, controls(child), drop);
    });
    const mode = select("How many must hold", modes, (node.negated ? "!" : "") + node.mode, reshaping(setMode));
    return element("div", { class: "rule-group", role: "group" },
      node.nodes.length ? element("div", { class: "rule-head" }, "Match", mode, element("span", {}, "of these"), remove) : null,
      children,
      element("div", { class: "row" },
        adder("Add a condition", fresh),
        depth < MAX_DEPTH && node.nodes.length > 0 && adder("Add a group", () => ({ mode: node.mode === "all" ? "any" : "all", nodes: [fresh()] })),
      ),
    );
  }

  // Removes groups without conditions, since such a group would match everyone.
  function prune(node) {
    node.nodes = node.nodes.filter((child) => !child.nodes || prune(child).nodes.length);
    if (!node.nodes.length) Object.assign(node, { mode: "all", negated: false });
    return node;
  }

  function remover(noun, remove) {
    return element("button", { type: "button", class: "quiet", "aria-label": `Remove this ${noun}`, onclick: reshaping(remove) }, icon("close"));
  }

  function controls(node) {
    const { condition } = node;
    const subject = subjectOf(condition);
    if (!subject) {
      const [[name, value]] = Object.entries(condition.attributes);
      return element("p", {}, `${name} is ${node.negated ? "not " : ""}exactly ${JSON.stringify(value)}`);
    }
    const subjects = Object.entries(SUBJECTS).map(([name, [caption]]) => [name, caption]);
    return element("div", {},
      select("What to look at", subjects, subject, reshaping((name) => Object.assign(node, { condition: blank(name), negated: false }))),
      subject === "attribute" && input("Attribute", condition.attribute, (name) => nameAttribute(condition, name), { list: `${id}-attributes`, placeholder: "name" }),
      select("Test", SUBJECTS[subject][1], (node.negated ? "!" : "") + testOf(condition), reshaping((test) => setTest(node, test))),
      values(condition, subject),
    );
  }

  function nameAttribute(condition, name) {
    condition.attribute = name;
    const isTyped = ["text", "several"].includes(valueKind(condition.op));
    if (isTyped) condition.value = Array.isArray(condition.value) ? condition.value.map((one) => valueOf(condition, String(one))) : valueOf(condition, String(condition.value));
    changed();
  }

  function setTest(node, test) {
    const { condition } = node;
    const name = test.replace("!", "");
    node.negated = test[0] === "!";
    if (condition.activity) condition.activity = name;
    if (!condition.op) return;
    const [before, kind] = [valueKind(condition.op), valueKind(name)];
    condition.op = name;
    if (kind !== before) condition.value = { days: 30, several: [] }[kind] ?? (kind === "none" ? undefined : "");
    else if (kind === "text") condition.value = valueOf(condition, String(condition.value));
  }

  function valueOf(condition, text) {
    const isExact = condition.attribute !== undefined && ["eq", "neq", "in"].includes(condition.op);
    return isExact ? typed(text, choices.attributes[condition.attribute]) : text;
  }

  function values(condition, subject) {
    const number = (text) => (text === "" ? undefined : Number(text));
    const days = (key, more) => [input("Days", condition[key], setter(condition, key, number), { type: "number", min: 0, ...more }), element("span", {}, "days")];
    if (subject === "tag") return input("Tag", condition.tag, setter(condition, "tag"), { list: `${id}-tags`, placeholder: "tag" });
    if (subject === "list_id") {
      const chooser = select("List", [["", "Choose a list"], ...choices.lists], condition.list_id, setter(condition, "list_id"));
      return Object.assign(chooser, { required: true });
    }
    if (subject === "activity") {
      const set = setter(condition, "broadcast_id", (value) => value || undefined);
      const mail = select("Mail", [["", "any mail"], ...choices.broadcasts], condition.broadcast_id ?? "", set);
      return [mail, element("span", {}, "in the last"), ...days("within_days", { required: false, placeholder: "any" })];
    }
    const set = (convert) => setter(condition, "value", convert);
    const kind = valueKind(condition.op);
    if (subject === "email_consent" && ["eq", "neq"].includes(condition.op)) return select("Value", CONSENTS, condition.value, set());
    if (kind === "days") return days("value");
    if (kind === "number") return input("Value", condition.value, set(number), { type: "number", step: "any" });
    if (kind === "date") return input("Value", condition.value, set(), { type: "date" });
    if (kind === "text") return input("Value", String(condition.value), set((text) => valueOf(condition, text)), { placeholder: "value" });
    const split = (text) => text.split(",").map((one) => one.trim()).filter(Boolean).map((one) => valueOf(condition, one));
    return kind === "several" && input("Values", condition.value.join(", "), set(split), { placeholder: "one, another" });
  }

  redraw();
  return home;
}
