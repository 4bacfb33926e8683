// Runs the automation editor. This script holds the document, and the server relinks, validates and
// draws it.

import { debounce, post } from "../tools.js";
import { centre } from "./canvas.js";
import { triggerPanel, newTrigger, settingsPanel } from "./trigger_panels.js";
import { choose, openPanel } from "./dialogs.js";
import { draft, setup } from "./draft.js";
import { askAboutContacts } from "./impact.js";
import { newStep, stepPanel } from "./step_panels.js";

const byId = (id) => document.getElementById(id);
const home = byId("editor");
const CONTROL_ATTRIBUTES = ["data-step", "data-gap", "data-trigger", "data-adds", "data-settings"];
const CONTROL = CONTROL_ATTRIBUTES.map((mark) => `[${mark}]`).join();

let [moving, panel, errors, drawn] = [null, null, [], ""];
let lastError = null; // this error is shown until the user does something else
let queue = Promise.resolve();

// Queues work to run one task at a time, so that each starts from the links that the last one left.
function enqueue(work) {
  queue = queue.then(work).catch(({ message }) => {
    lastError = message;
    showState();
  });
  return queue;
}

function say(text, tone = "") {
  Object.assign(byId("status"), { textContent: text, className: tone });
}

function showState() {
  const unsaved = draft.isRestored ? "Your unsaved changes are back" : draft.isChanged || setup.isNew ? "Not saved yet" : "No changes";
  const unfinished = errors.length && draft.document.steps.length ? ` · ${errors.length} ${errors.length === 1 ? "problem" : "problems"} to fix` : "";
  if (lastError) say(lastError, "bad");
  else if (moving) say(home.querySelector("[data-gap]") ? "Choose where the step goes." : "There is no other place for this step.", "info");
  else if (!draft.isKept) say("This browser cannot keep your changes. Save before you leave.", "warn");
  else say(unsaved + unfinished);
  byId("name").textContent = draft.document.name ?? "";
  byId("undo").disabled = !draft.canUndo;
  byId("discard").disabled = !draft.isChanged;
  byId("stay").hidden = !moving;
}

function selectorOf(control) {
  const mark = CONTROL_ATTRIBUTES.find((one) => control.hasAttribute(one));
  return `[${mark}="${CSS.escape(control.getAttribute(mark))}"]`;
}

const stepAt = (key) => `[data-step="${CSS.escape(key)}"]`;
const focus = (selector) => (home.querySelector(selector) ?? home.querySelector(".canvas"))?.focus();

function paint(html) {
  if (html === drawn) return;
  const [old, focused] = [home.querySelector(".canvas"), home.contains(document.activeElement) && document.activeElement.closest(CONTROL)];
  const offCentre = old ? old.scrollLeft - (old.scrollWidth - old.clientWidth) / 2 : 0;
  home.replaceChildren(...new DOMParser().parseFromString((drawn = html), "text/html").body.children);
  const canvas = home.querySelector(".canvas");
  centre(canvas);
  canvas.scrollLeft += offCentre;
  if (focused) home.querySelector(selectorOf(focused))?.focus({ preventScroll: true });
}

async function draw(rewiring, added) {
  const steps = [...draft.document.steps, ...(added ? [added] : [])];
  const sent = { document: { ...draft.document, steps }, version: draft.version };
  const reply = await post(setup.urls.draw, { ...sent, rewiring, moving, previews: panel?.previews });
  if (reply.refusal) throw new Error(reply.refusal);
  if (rewiring) {
    const done = draft.begin();
    draft.relink(reply.links, added);
    done();
  }
  errors = reply.errors;
  paint(reply.html);
  byId("overtaken").hidden = !reply.isOvertaken;
  panel?.show(errors, reply.mail);
  if (panel) home.querySelector(panel.selector)?.setAttribute("data-is-open", "");
  showState();
}

const redraw = () => enqueue(() => draw());
const redrawSoon = debounce(redraw, 250);

function open(selector, describe, options) {
  const done = draft.begin();
  const changed = () => {
    lastError = null;
    done();
    redrawSoon();
  };
  const rewire = (rewiring) => enqueue(() => draw(rewiring));
  const closed = (then) => {
    panel = null;
    home.querySelector("[data-is-open]")?.removeAttribute("data-is-open");
    if (then) return enqueue(then);
    focus(selector);
    return redraw();
  };
  panel = Object.assign(openPanel(describe({ changed, rewire, titleOf }), closed, options), { selector });
  redraw();
}

function titleOf(key) {
  const part = (name) => home.querySelector(`${stepAt(key)} .${name}`)?.textContent ?? "";
  return `${part("kind")}: ${part("title")}`;
}

function openStep(key, options) {
  const actions = { Move: () => startMoving(key), Remove: () => remove(key) };
  open(stepAt(key), (tools) => ({ ...stepPanel(draft.step(key), tools), actions }), options);
}

function openTrigger(part, position, options) {
  const Remove = async () => {
    const done = draft.begin();
    draft.document[part].splice(position, 1);
    done();
    await draw();
    focus(`[data-adds="${part}"]`);
  };
  open(`[data-trigger="${part} ${position}"]`, (tools) => ({ ...triggerPanel(part, position, tools), actions: { Remove } }), options);
}

async function addStep(gap) {
  const kind = await choose("Add a step", setup.types.steps.filter(({ type }) => setup.capabilities.steps[type]));
  if (!kind) return;
  if (draft.document.steps.length >= setup.capabilities.max_steps) throw new Error(`This automation can have ${setup.capabilities.max_steps} steps at most.`);
  const step = newStep(kind.type, gap);
  await draw({ does: "add", key: step.key, gap }, step);
  openStep(step.key, { isNew: true });
}

async function addTrigger(part) {
  const triggers = draft.document[part];
  const fits = ({ type }) => {
    const form = setup.capabilities[part][type];
    const clashes = (trigger) => (trigger.type === type ? form.is_single : !setup.capabilities.mixes_triggers);
    return form && (part === "exits" || !triggers.some(clashes));
  };
  const kind = await choose(part === "exits" ? "End a run when the contact" : "Start a run when a contact", setup.types[part].filter(fits));
  if (!kind) return;
  const done = draft.begin();
  triggers.push(newTrigger(kind.type));
  done();
  openTrigger(part, triggers.length - 1, { isNew: true });
}

async function remove(key) {
  const { type } = draft.step(key);
  const sides = { branch: ["Yes", "No"], split: ["A", "B"] }[type];
  const counts = [...home.querySelectorAll(`${stepAt(key)} + .fork > .paths > .path`)].map((path) => path.querySelectorAll(".node").length);
  const steps = (count) => `${count} ${count === 1 ? "step" : "steps"}`;
  let link = null;
  if (counts.some(Boolean)) {
    const keep = (own, path) => ({ name: `Keep the ${sides[own]} path`, icon: "down", hint: `Removes ${steps(counts[1 - own])} under ${sides[1 - own]}`, link: path });
    const all = { name: "Remove both paths", icon: "close", hint: `Removes ${steps(counts[0] + counts[1])} under it`, link: null };
    const chosen = await choose("What becomes of the steps under it?", [keep(0, "next"), keep(1, "otherwise")].filter((_, own) => counts[own]).concat(all));
    if (!chosen) return focus(stepAt(key));
    link = chosen.link;
  }
  const above = draft.stepsBefore(key).at(-1);
  await draw({ does: "remove", key, link });
  focus(above ? stepAt(above.key) : "[data-gap]");
}

async function startMoving(key) {
  moving = key;
  await draw();
  focus(stepAt(key));
}

async function stopMoving(gap) {
  const key = moving;
  moving = null;
  try {
    if (gap) await draw({ does: "move", key, gap });
  } finally {
    await draw();
    focus(stepAt(key));
  }
}

async function save(overwrites) {
  await draw();
  if (errors.length) {
    home.querySelector(".has-errors")?.focus();
    throw new Error(`Not saved. ${errors.length > 1 ? `There are ${errors.length} problems to fix, marked in red.` : errors[0].message}`);
  }
  const sent = { document: draft.document, version: draft.version, overwrites };
  let reply = await post(setup.urls.save, sent);
  while (reply.questions) {
    const answers = await askAboutContacts(reply.questions);
    if (!answers) return;
    reply = await post(setup.urls.save, { ...sent, ...answers, answered: reply.fingerprint });
  }
  if (reply.isOvertaken) return byId("clash").showModal();
  if (reply.refusal) throw new Error(`Not saved. ${reply.refusal}`);
  draft.forget();
  location.assign(reply.url);
  await new Promise(() => {}); // so that a second click makes no second automation
}

home.addEventListener("click", (event) => {
  const control = event.target.closest(CONTROL);
  if (!control) return;
  const { step, gap, trigger, adds } = control.dataset;
  const [part, position] = trigger?.split(" ") ?? [];
  enqueue(() => {
    if (panel || !home.querySelector(selectorOf(control))) return null; // the second of a double click
    lastError = null;
    if (moving) return stopMoving(gap);
    if (gap) return addStep(gap);
    if (adds) return addTrigger(adds);
    if (step) return openStep(step);
    return trigger ? openTrigger(part, Number(position)) : open("[data-settings]", settingsPanel);
  });
});

const buttons = {
  save: () => save(false),
  overwrite: () => (byId("clash").close(), save(true)),
  rename: () => open("[data-settings]", settingsPanel),
  stay: () => stopMoving(),
  undo: () => draft.canUndo && (draft.undo(), draw()),
};
for (const [id, act] of Object.entries(buttons)) byId(id).addEventListener("click", () => enqueue(() => ((lastError = null), act())));
for (const button of document.querySelectorAll("[data-discards]")) {
  button.addEventListener("click", () => (draft.forget(), location.reload()));
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && moving && enqueue(() => moving && stopMoving()));
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

await redraw();
const linked = location.hash.slice(1);
if (draft.step(linked)) {
  history.replaceState(null, "", location.pathname + location.search);
  openStep(linked);
}
