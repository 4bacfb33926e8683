// Opens the editor's two dialogs: a choice among options, and the panel with a part's fields.

import { element, icon, keepingFocus } from "../tools.js";
import { setup } from "./draft.js";
import { mailFrame } from "./mail.js";

function showDialog(name, className, ...children) {
  const dialog = element("dialog", { class: className, "aria-label": name }, ...children);
  // A press on the backdrop closes the dialog. Its target is the dialog, but it is outside the box.
  dialog.addEventListener("pointerdown", ({ target, clientX: x, clientY: y }) => {
    const box = dialog.getBoundingClientRect();
    if (target === dialog && (x < box.left || x > box.right || y < box.top || y > box.bottom)) dialog.close();
  });
  dialog.addEventListener("close", () => dialog.remove());
  document.querySelector("main").append(dialog);
  dialog.showModal();
  return dialog;
}

const emblem = (picture, type) => element("span", { class: `emblem is-${type}` }, icon(picture));

// Asks the user to choose among options, each with a name, an icon and a hint. Resolves to the
// chosen option, or to null.
export function choose(question, options) {
  return new Promise((resolve) => {
    const button = (option) =>
      element("button", { type: "button", class: "trigger", onclick: () => (resolve(option), dialog.close()) },
        element("span", { class: "face" },
          emblem(option.icon, option.type),
          element("span", {}, element("span", { class: "title" }, option.name), option.hint && element("span", { class: "hint" }, option.hint)),
        ),
      );
    const dialog = showDialog(question, "picker",
      element("h2", {}, question),
      element("div", { class: "options" }, options.map(button)),
      element("div", { class: "row end" }, element("button", { type: "button", "data-closes": true }, "Cancel")),
    );
    dialog.addEventListener("close", () => resolve(null));
  });
}

// Opens the panel that edits a step, a trigger or the settings. `fields(again)` makes the controls,
// and `part()` returns the path of the part's errors. `closed` is called with the action that the
// user chose, if any. A new part shows errors only for the fields that the user has touched.
export function openPanel({ title, picture, type, part, fields, actions = {}, previews }, closed, { isNew } = {}) {
  const form = element("div", { class: "stack" });
  const others = element("div", { class: "error", role: "alert", hidden: true });
  const mail = previews && preview();
  const touched = new Set();
  let [chosen, known] = [null, []];

  function fill() {
    const wasOpen = form.querySelector("details")?.open;
    keepingFocus(form, () => {
      form.replaceChildren(others, ...fields(fill).flat().filter(Boolean));
      if (wasOpen) form.querySelector("details")?.setAttribute("open", "");
    });
    mark();
  }

  function mark() {
    const shown = known.filter(({ field }) => !isNew || touched.has(field));
    const wrappers = [...form.querySelectorAll("[data-field]")];
    const messagesFor = (fits) => shown.filter(fits).map(({ message }) => message).join(" ");
    for (const wrapper of wrappers) {
      const note = wrapper.querySelector(":scope > .error");
      const text = messagesFor(({ field }) => field === wrapper.dataset.field);
      if (text && note.hidden) wrapper.closest("details")?.setAttribute("open", "");
      Object.assign(note, { textContent: text, hidden: !text });
      wrapper.querySelector(`[aria-describedby~="${note.id}"]`)?.setAttribute("aria-invalid", Boolean(text));
    }
    const rest = messagesFor(({ field }) => !wrappers.some((wrapper) => wrapper.dataset.field === field));
    if (rest !== others.textContent) Object.assign(others, { textContent: rest, hidden: !rest });
  }

  const button = ([text, act]) => element("button", { type: "button", onclick: () => ((chosen = act), dialog.close()) }, text);
  form.addEventListener("input", ({ target }) => touched.add(target.closest("[data-field]")?.dataset.field));
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input:not([list])")) return;
    event.preventDefault(); // or the same press would open it again
    dialog.close();
  });
  fill();
  const dialog = showDialog(title, "panel",
    element("header", {}, emblem(picture, type), element("h2", {}, title)),
    element("div", { class: "panel-body" }, form, mail?.element),
    element("footer", {}, Object.entries(actions).map(button), element("button", { type: "button", class: "primary", "data-closes": true }, "Done")),
  );
  dialog.addEventListener("close", () => closed(chosen));
  form.querySelector("input, select, textarea")?.focus();
  return {
    previews,
    show(errors, rendered) {
      known = errors.filter((error) => error.part === part());
      mark();
      if (rendered) mail?.show(rendered);
    },
  };
}

function preview() {
  const { frame, show } = mailFrame(setup.urls.frame);
  const subject = element("strong", {}, "The preview appears once the email has a subject and a message.");
  const heading = element("div", {}, element("span", { class: "hint" }, "As a contact named Ada would get it"), subject);
  return {
    element: element("section", { class: "step-preview", "aria-label": "Preview" }, heading, element("div", {}, frame)),
    show(mail) {
      subject.textContent = mail.subject;
      show(mail.page);
    },
  };
}
