// The editor. It holds the document; the server rewires, checks and draws it.

import { afterPause, post } from "../tools.js";
import { centre } from "./canvas.js";
import { cuePanel, newCue, settingsPanel } from "./cue_panels.js";
import { choose, openPanel } from "./dialogs.js";
import { draft, setup } from "./draft.js";
import { askAboutContacts } from "./impact.js";
import { newStep, stepPanel } from "./step_panels.js";

const byId = (id) => document.getElementById(id);
const home = byId("editor");
const MARKS = ["data-step", "data-gap", "data-cue", "data-adds", "data-settings"];
const CONTROL = MARKS.map((mark) => `[${mark}]`).join();

let [moving, panel, faults, drawn] = [null, null, [], ""];
let complaint = null; // it stands until the user does something else
let queue = Promise.resolve();

// One thing at a time, so that each starts from the links that the last one left.
function inTurn(work) {
  queue = queue.then(work).catch(({ message }) => {
    complaint = message;
    showState();
  });
  return queue;
}

function say(words, tone = "") {
  Object.assign(byId("status"), { textContent: words, className: tone });
}

function showState() {
  const unsaved = draft.isRestored ? "Your unsaved changes are back" : draft.isChanged || setup.isNew ? "Not saved yet" : "No changes";
  const unfinished = faults.length && draft.document.steps.length ? ` · ${faults.length} ${faults.length === 1 ? "problem" : "problems"} to fix` : "";
  if (complaint) say(complaint, "bad");
  else if (moving) say(home.querySelector("[data-gap]") ? "Choose where the step goes." : "There is no other place for this step.", "info");
  else if (!draft.isKept) say("This browser cannot keep your changes. Save before you leave.", "warn");
  else say(unsaved + unfinished);
  byId("name").textContent = draft.document.name ?? "";
  byId("undo").disabled = !draft.canUndo;
  byId("discard").disabled = !draft.isChanged;
  byId("stay").hidden = !moving;
}

function selectorOf(control) {
  const mark = MARKS.find((one) => control.hasAttribute(one));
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
  faults = reply.faults;
  paint(reply.html);
  byId("overtaken").hidden = !reply.isOvertaken;
  panel?.show(faults, reply.mail);
  if (panel) home.querySelector(panel.selector)?.setAttribute("data-is-open", "");
  showState();
}

const redraw = () => inTurn(() => draw());
const redrawSoon = afterPause(redraw, 250);

function open(selector, describe, options) {
  const done = draft.begin();
  const changed = () => {
    complaint = null;
    done();
    redrawSoon();
  };
  const rewire = (rewiring) => inTurn(() => draw(rewiring));
  const closed = (then) => {
    panel = null;
    home.querySelector("[data-is-open]")?.removeAttribute("data-is-open");
    if (then) return inTurn(then);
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

function openCue(part, position, options) {
  const Remove = async () => {
    const done = draft.begin();
    draft.document[part].splice(position, 1);
    done();
    await draw();
    focus(`[data-adds="${part}"]`);
  };
  open(`[data-cue="${part} ${position}"]`, (tools) => ({ ...cuePanel(part, position, tools), actions: { Remove } }), options);
}

async function addStep(gap) {
  const kind = await choose("Add a step", setup.types.steps.filter(({ type }) => setup.offer.steps[type]));
  if (!kind) return;
  if (draft.document.steps.length >= setup.offer.most_steps) throw new Error(`This automation can have ${setup.offer.most_steps} steps at most.`);
  const step = newStep(kind.type, gap);
  await draw({ does: "add", key: step.key, gap }, step);
  openStep(step.key, { isNew: true });
}

async function addCue(part) {
  const cues = draft.document[part];
  const fits = ({ type }) => {
    const form = setup.offer[part][type];
    const clashes = (cue) => (cue.type === type ? form.is_single : !setup.offer.mixes_triggers);
    return form && (part === "exits" || !cues.some(clashes));
  };
  const kind = await choose(part === "exits" ? "End a run when the contact" : "Start a run when a contact", setup.types[part].filter(fits));
  if (!kind) return;
  const done = draft.begin();
  cues.push(newCue(kind.type));
  done();
  openCue(part, cues.length - 1, { isNew: true });
}

async function remove(key) {
  const { type } = draft.step(key);
  const sides = { branch: ["Yes", "No"], split: ["A", "B"] }[type];
  const counts = [...home.querySelectorAll(`${stepAt(key)} + .fork > .ways > .way`)].map((way) => way.querySelectorAll(".node").length);
  const steps = (count) => `${count} ${count === 1 ? "step" : "steps"}`;
  let link = null;
  if (counts.some(Boolean)) {
    const keep = (own, way) => ({ name: `Keep the ${sides[own]} path`, icon: "down", hint: `Removes ${steps(counts[1 - own])} under ${sides[1 - own]}`, link: way });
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
  if (faults.length) {
    home.querySelector(".has-faults")?.focus();
    throw new Error(`Not saved. ${faults.length > 1 ? `There are ${faults.length} problems to fix, marked in red.` : faults[0].message}`);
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
  const { step, gap, cue, adds } = control.dataset;
  const [part, position] = cue?.split(" ") ?? [];
  inTurn(() => {
    if (panel || !home.querySelector(selectorOf(control))) return null; // the second of a double click
    complaint = null;
    if (moving) return stopMoving(gap);
    if (gap) return addStep(gap);
    if (adds) return addCue(adds);
    if (step) return openStep(step);
    return cue ? openCue(part, Number(position)) : open("[data-settings]", settingsPanel);
  });
});

const buttons = {
  save: () => save(false),
  overwrite: () => (byId("clash").close(), save(true)),
  rename: () => open("[data-settings]", settingsPanel),
  stay: () => stopMoving(),
  undo: () => draft.canUndo && (draft.undo(), draw()),
};
for (const [id, act] of Object.entries(buttons)) byId(id).addEventListener("click", () => inTurn(() => ((complaint = null), act())));
for (const button of document.querySelectorAll("[data-discards]")) {
  button.addEventListener("click", () => (draft.forget(), location.reload()));
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && moving && inTurn(() => moving && stopMoving()));
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

await redraw();
const linked = location.hash.slice(1);
if (draft.step(linked)) {
  history.replaceState(null, "", location.pathname + location.search);
  openStep(linked);
}
