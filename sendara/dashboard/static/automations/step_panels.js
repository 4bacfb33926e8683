// Builds the editor's panel for each type of step.

import { element } from "../tools.js";
import { firstQuestion } from "./conditions.js";
import * as controls from "./controls.js";
import { draft, setup } from "./draft.js";
import { emailFields, unmailable, variableHint } from "./email_fields.js";
import { Fields, labelled, more } from "./fields.js";

const { capabilities, choices } = setup;
const WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const note = (text) => element("p", { class: "soft" }, text);

// Creates a step with a random key, since reusing a key would bring back a removed step's counts.
export function newStep(type, gap) {
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  const step = { key: `${type}-x${random.toString(36)}`, type, ...structuredClone(capabilities.steps[type].blank) };
  const { fields } = capabilities.steps[type];
  if (fields.from_name?.required) step.from_name = draft.document.steps.find((one) => one.from_name)?.from_name;
  if (type === "branch") {
    const above = gap.split(":")[0];
    step.condition = firstQuestion(fields.condition.support, messagesAmong([...draft.stepsBefore(above), draft.step(above)]));
  }
  return step;
}

export function stepPanel(step, tools) {
  const kind = setup.types.steps.find(({ type }) => type === step.type);
  const f = new Fields(step, capabilities.steps[step.type].fields, setup.defaults[step.type], tools.changed);
  const label = () => f.text("label", "Name on the graph", { placeholder: kind.name });
  return {
    title: kind.name,
    picture: kind.icon,
    type: step.type,
    previews: step.type === "email" ? step.key : undefined,
    part: () => `steps[${draft.document.steps.indexOf(step)}]`,
    fields(again) {
      const [main, rest = []] = FORMS[step.type](f, again);
      return [...main, more(...rest, label(), ...onward(step, tools))];
    },
  };
}

function messagesAmong(steps) {
  return steps.filter((step) => ["email", "sms", "push"].includes(step?.type));
}

// Builds the selects that say where a step leads. A link can be changed only if its present target
// stays reachable by another path.
function onward(step, { rewire, titleOf }) {
  const { steps } = draft.document;
  const sides = { branch: ["Under Yes", "Under No"], split: ["Under A", "Under B"] }[step.type] ?? ["Afterwards"];
  const linksTo = (key) => steps.flatMap((one) => [one.next, one.otherwise]).filter((one) => one === key).length;
  const barred = [step, ...draft.stepsBefore(step.key)];
  const targets = [[null, "End"], ...steps.filter((one) => !barred.includes(one)).map(({ key }) => [key, `Go on at ${titleOf(key)}`])];
  return sides.map((label, side) => {
    const link = ["next", "otherwise"][side];
    if (!capabilities.jumps || targets.length < 2 || (step[link] && linksTo(step[link]) < 2)) return null;
    return labelled(link, label, controls.select(targets, step[link] ?? null, (target) => rewire({ does: "lead", key: step.key, link, target })));
  });
}

function waitFields(f, again) {
  const length = Object.fromEntries(controls.UNITS.filter((unit) => f.part[unit]).map((unit) => [unit, f.part[unit]]));
  const setLength = (given) => controls.UNITS.forEach((unit) => f.set(unit, given?.[unit]));
  const setMode = (isUntil) => {
    setLength(isUntil ? {} : { days: 1 });
    f.set("until", isUntil ? "09:00" : undefined);
    f.set("timezone", undefined);
    again();
  };
  const isEither = f.limits.until && !capabilities.mixes_waits;
  const isUntil = "until" in f.part && f.part.until !== undefined;
  const zones = [[null, `The account’s (${setup.timezone})`], ...["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => [zone, zone])];
  const time = (value, set) => controls.input(value?.replace(/^(..:..):00$/, "$1"), set, { type: "time" });
  const days = (value, set) => controls.boxes(WEEKDAYS.map((day) => [day, day[0].toUpperCase() + day.slice(1, 3)]), value, set, "across");
  const zone = (value, set) => controls.select(zones, value, set, { missing: value });
  const main = [
    isEither && labelled("mode", "Wait", controls.select([[false, "For a length of time"], [true, "Until a time of day"]], isUntil, setMode)),
    !(isEither && isUntil) && labelled("duration", "How long", controls.duration(length, f.limits.duration.units, setLength, "How long")),
    (!isEither || isUntil) && f.field("until", isEither ? "Until" : "Then until", time, { hint: !isEither && "Leave it empty to go on at any time of day." }),
    f.field("weekdays", "Go on only on these days", days, { hint: "With none ticked, any day will do." }),
  ];
  return [main, [(!isEither || isUntil) && f.field("timezone", "Time zone", zone)]];
}

function tagFields(f) {
  const isOne = f.limits.tags.maximum === 1;
  const list = controls.newId();
  const split = (text) => (isOne ? [text] : text.split(",")).map((tag) => tag.trim()).filter(Boolean);
  const make = (tags, set) => controls.input(tags?.join(", "), (text) => set(split(text)), { list });
  return [[f.field("tags", isOne ? "Tag" : "Tags", make, { hint: !isOne && "With commas between them.", before: controls.suggestions(list, choices.tags) })]];
}

function headerRows(f, again) {
  const headers = structuredClone(f.get("headers"));
  const store = () => f.set("headers", headers);
  const text = (header, name) => controls.input(header[name], (typed) => ((header[name] = typed), store()), { "aria-label": `The header’s ${name}`, placeholder: name });
  const row = (header, place) =>
    element("div", { class: "header-row" }, text(header, "name"), text(header, "value"), controls.remover("Remove this header", () => (headers.splice(place, 1), store(), again())));
  const adder = controls.small("Add a header", () => (headers.push({ name: "", value: "" }), store(), again()));
  return element("div", { class: "stack tight" }, headers.map(row), element("div", {}, adder));
}

const FORMS = {
  email: emailFields,
  wait: waitFields,
  add_tags: tagFields,
  remove_tags: tagFields,
  branch: (f) => [[
    f.condition("condition", "Take the Yes path if", { messages: messagesAmong(draft.stepsBefore(f.part.key)), isNeeded: true }),
    f.duration("after", "Wait before asking", { hint: "An open or a click takes time. Wait here, or in a step above." }),
  ]],
  split: (f) => [[
    f.number("percent", "Share that takes path A, in percent", { min: 0, max: 100, hint: "The rest take path B. A contact always gets the same path." }),
  ]],
  sms: (f, again) => [
    [f.area("text", "Text", { maxlength: 1600, hint: variableHint(f.get("language")) }), f.box("shorten_links", "Shorten links, and count their clicks")],
    [
      f.box("adds_stop_text", "Tell numbers in the US and Canada how to opt out", { then: again }),
      f.get("adds_stop_text") && f.text("stop_text", "With these words"),
      f.box("adds_link_text", "Give other numbers a link to opt out", { then: again }),
      f.get("adds_link_text") && f.text("link_text", "With these words and the link"),
      unmailable(f),
    ],
  ],
  push: (f) => [
    [f.text("title", "Title"), f.text("text", "Text", { hint: variableHint(f.get("language")) }), f.text("url", "Where a click leads", { placeholder: "https://" })],
    [unmailable(f)],
  ],
  call: (f, again) => [[
    f.text("url", "URL", { placeholder: "https://", hint: "The run does not wait for the answer." }),
    f.select("method", "Method", ["POST", "GET", "PUT", "PATCH", "DELETE"].map((method) => [method, method])),
    f.field("headers", "Headers", () => headerRows(f, again)),
    f.area("body", "Body", { class: "code", rows: 7, hint: variableHint(f.get("language")) }),
  ]],
  move: (f) => [[
    f.select("flow_id", "To the automation", choices.flows, { hint: choices.flows.length ? "This run ends, even if the other automation does not let the contact in." : "There is no other automation to move to yet." }),
  ]],
  deactivate: () => [[note("The contact becomes inactive once the run’s last email has left. They then get no marketing mail, and this run ends.")]],
  pass: () => [[note("This step does nothing, and only counts the contacts who reach it.")]],
};
