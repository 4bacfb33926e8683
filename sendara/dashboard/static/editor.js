// Runs the editor of broadcasts and templates: its toolbar, its test email and its preview.

import { insertImage } from "./images.js";
import { keep } from "./keeping.js";
import { insert, markdownToolbar, wholeFormat } from "./markdown.js";
import { preview } from "./preview.js";
import { post } from "./tools.js";

const byId = (id) => document.getElementById(id);
const [form, pane, report] = ["mail", "preview", "editor-report"].map(byId);
const { source, format } = form.elements;
const canEdit = "keeps" in form.dataset;

function ask(what, more = {}) {
  const body = new FormData(form);
  for (const [name, value] of Object.entries({ reader: byId("reader").value, ...more })) body.set(name, value);
  return post(`${pane.dataset.url}/${what}`, body);
}

async function reporting(work) {
  report.textContent = "";
  await work().catch((error) => (report.textContent = error.message));
}

function addImage(file) {
  return reporting(() => insertImage(source, format.value, file, `${pane.dataset.url}/images`));
}

function convertTags() {
  return reporting(async () => {
    let changes = 0;
    for (const [name, value] of Object.entries(await ask("convert"))) {
      const field = form.elements[name];
      if (!field || field.value === value) continue;
      field.select();
      insert(field, value, 0);
      changes++;
    }
    if (!changes) throw new Error("Sendara has no variables for the merge tags that are left. Please rewrite them by hand.");
  });
}

async function sendTest(event) {
  event.preventDefault();
  const [dialogForm, outcome] = [event.target, byId("test-outcome")];
  if (dialogForm.ariaBusy) return;
  dialogForm.ariaBusy = "true";
  outcome.textContent = "";
  const answer = await ask("test", { testers: byId("testers").value }).catch((error) => ({ errors: [error.message] }));
  dialogForm.ariaBusy = null;
  outcome.textContent = answer.message ?? answer.errors.join(" ");
  outcome.className = answer.errors ? "error" : "";
}

function addTools() {
  const toolbar = markdownToolbar(source);
  const showTools = () => (toolbar.hidden = format.value !== "markdown");
  byId("tools").prepend(toolbar);
  format.addEventListener("change", showTools);
  source.addEventListener("input", () => {
    format.value = wholeFormat(source.value) ?? format.value;
    showTools();
  });
  showTools();

  const [picker, variables] = [byId("image"), byId("variable")];
  byId("add-image").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => addImage(picker.files[0]).then(() => (picker.value = "")));
  for (const [type, carrier] of [["paste", "clipboardData"], ["drop", "dataTransfer"]]) {
    source.addEventListener(type, (event) => {
      const [file] = event[carrier].files;
      if (!file?.type.startsWith("image/") || event[carrier].getData("text/plain")) return;
      event.preventDefault();
      addImage(file);
    });
  }
  let target = source;
  form.addEventListener("focusin", (event) => {
    if (["subject", "preview_text", "source", "text"].includes(event.target.name)) target = event.target;
  });
  variables.addEventListener("click", (event) => {
    if (!event.target.value) return;
    variables.closest("details").open = false;
    insert(target, event.target.value);
  });
  document.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || event.key !== "s") return;
    event.preventDefault();
    form.requestSubmit();
  });
  byId("test").addEventListener("submit", sendTest);
}

if (canEdit) {
  keep(form, byId("state"));
  addTools();
}
form.addEventListener("input", preview(pane, ask, canEdit && convertTags));
