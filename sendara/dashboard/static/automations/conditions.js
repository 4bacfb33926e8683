// Builds the controls for a branch's condition, a trigger's filter or an entry condition. `support`
// says which kinds of question the automation's dialect supports.

import { element, keepingFocus } from "../tools.js";
import { remover, select, small } from "./controls.js";
import { QUESTIONS, isPreset } from "./questions.js";

const MAX_DEPTH = 3;

const kindsOf = (support, messages) => Object.keys(QUESTIONS).filter((kind) => QUESTIONS[kind].isOffered(support, messages));

export function firstQuestion(support, messages, isOfEvent) {
  const kinds = kindsOf(support, messages);
  const likely = support.messages.length ? [messages.length && "was", "contact", "preset"] : [isOfEvent && "property"];
  return QUESTIONS[likely.find((kind) => kinds.includes(kind)) ?? kinds[0]].blank(support, messages);
}

export function conditionBuilder({ condition, support, messages, isNeeded, isOfEvent, onChange }) {
  // A node is { negated, test } or { negated, mode, nodes }. A preset includes its own negation.
  function read(given) {
    if (isPreset(support, given)) return { negated: false, test: given };
    if (given.not) {
      const inner = read(given.not);
      return { ...inner, negated: !inner.negated };
    }
    const mode = ["all", "any"].find((one) => given[one]);
    return mode ? { negated: false, mode, nodes: given[mode].map(read) } : { negated: false, test: given };
  }

  function write(node) {
    const whole = node.test ?? { [node.mode]: node.nodes.map(write) };
    return node.negated ? { not: whole } : whole;
  }

  const start = condition ? read(structuredClone(condition)) : { mode: "all", nodes: [] };
  const root = start.nodes ? start : { mode: "all", nodes: [start] };
  const home = element("div");
  const kinds = kindsOf(support, messages);
  const fresh = () => ({ test: firstQuestion(support, messages, isOfEvent) });

  function changed() {
    if (root.nodes.length === 1 && !root.negated) onChange(write(root.nodes[0]));
    else onChange(root.nodes.length ? write(root) : undefined);
  }

  function redraw() {
    keepingFocus(home, () => home.replaceChildren(group(root, 1)));
  }

  const reshaping = (change) => (value) => {
    change(value);
    redraw();
    changed();
  };

  function prune(node) {
    node.nodes = node.nodes.filter((child) => !child.nodes || prune(child).nodes.length);
    return node;
  }

  function group(node, depth, drop) {
    const modes = [["all", "all"], ["any", "any"], ...(support.negates.includes("group") ? [["!any", "none"], ["!all", "not all"]] : [])];
    const setMode = (mode) => Object.assign(node, { mode: mode.replace("!", ""), negated: mode[0] === "!" });
    const mode = select(modes, (node.negated ? "!" : "") + node.mode, reshaping(setMode), { "aria-label": "How many must hold" });
    const isOnly = isNeeded && node === root && node.nodes.length === 1;
    const children = node.nodes.map((child, place) => {
      const remove = !isOnly && remover(`Remove this ${child.nodes ? "group" : "question"}`, reshaping(() => (node.nodes.splice(place, 1), prune(root))));
      return child.nodes ? group(child, depth + 1, remove) : question(child, remove);
    });
    const inner = () => ({ mode: node.mode === "all" ? "any" : "all", nodes: [fresh()] });
    return element("div", { class: "rule-group", role: "group" },
      (node.nodes.length > 1 || node.negated || depth > 1) && node.nodes.length > 0 && element("div", { class: "rule-head" }, "Match", mode, element("span", {}, "of these"), drop),
      children,
      (support.depth > 0 || !node.nodes.length) && element("div", { class: "row" },
        small(node.nodes.length ? "Add a question" : "Ask a question", reshaping(() => node.nodes.push(fresh()))),
        depth < Math.min(MAX_DEPTH, support.depth) && node.nodes.length > 0 && small("Add a group of questions", reshaping(() => node.nodes.push(inner()))),
      ),
    );
  }

  function question(node, remove) {
    const kind = isPreset(support, node.test) ? "preset" : Object.keys(QUESTIONS).find((mark) => mark in node.test);
    const setKind = (other) => Object.assign(node, { test: QUESTIONS[other].blank(support, messages), negated: false });
    const about = select(kinds.map((one) => [one, QUESTIONS[one].caption]), kind, reshaping(setKind), { "aria-label": "What it is about", missing: QUESTIONS[kind].caption });
    return element("div", { class: "question" },
      about.length > 1 ? about : element("strong", {}, QUESTIONS[kind].caption),
      remove,
      element("div", { class: "controls" }, QUESTIONS[kind].controls(node, { support, messages, changed, reshaping })),
    );
  }

  redraw();
  return home;
}
