// Builds the fields of an email step.

import { insertImage } from "../images.js";
import { markdownToolbar, wholeFormat } from "../markdown.js";
import { element, icon, request } from "../tools.js";
import { select } from "./controls.js";
import { draft, setup } from "./draft.js";
import { labelled } from "./fields.js";

const FORMATS = { body_markdown: "Markdown", body_html: "HTML", body_mjml: "MJML", body_text: "Text" };
// This map remembers what the user wrote in each format of each step, until the page is closed.
const written = new WeakMap();

export function variableHint(language) {
  if (language === "verbatim") return "";
  return `${language === "liquid_brackets" ? "[[ contact.first_name ]]" : "{{ first_name }}"} stands for the contact’s first name.`;
}

export function unmailable(f) {
  return f.select("when_unmailable", "If it cannot be sent to the contact", [
    ["cancel", "End their run"],
    ["skip", "Skip it, and go on"],
    ["skip_unless_opted_out", "Skip it, unless they have opted out"],
  ]);
}

export function emailFields(f, again) {
  const step = f.part;
  const format = Object.keys(FORMATS).find((name) => step[name] !== undefined) ?? "body_html";
  const [language, ownLanguage] = [f.get("language"), f.get("subject_language")];
  const tracking = (name, label) => {
    const options = [...(setup.capabilities.settings[name] ? [[null, "As in the settings"]] : []), [true, "Yes"], [false, "No"]];
    return f.select(name, label, options);
  };
  const sender = [
    f.text("from_name", "Sender’s name"),
    f.text("from_email", "Sender", { placeholder: draft.document.from_email ?? setup.sender }),
  ];
  const needsName = f.limits.from_name?.required;
  const main = [
    f.text("subject", "Subject", { hint: ownLanguage && variableHint(ownLanguage) }),
    f.text("preheader", "Preview text", { hint: "Inboxes show it after the subject." }),
    needsName && sender.shift(),
    message(f, format, language, again),
    format === "body_html" && f.box("is_fragment", "Put it in Sendara’s plain layout", { hint: "For a few paragraphs, rather than a whole page." }),
    setup.choices.templates.length > 0 && templateChooser(f, again),
  ];
  const rest = [
    ...sender,
    f.text("reply_to", "Replies go to"),
    format !== "body_text" && f.area("body_text", "Plain text", { hint: "If you leave this empty, it is made from the message." }),
    f.select("footer", "Footer with the unsubscribe link", [["always", "Always add it"], ["unless_linked", "Add it unless the message has such a link"], ["never", "Leave it out"]]),
    unmailable(f),
    tracking("track_opens", "Count opens"),
    tracking("track_clicks", "Count clicks"),
    f.utm(),
    f.text("locale", "Language", { placeholder: "en_US" }),
  ];
  return [main, rest];
}

function message(f, format, language, again) {
  const step = f.part;
  const write = (name, text) => {
    step[name] = text; // even if it is empty, since it also says which format is meant
    f.changed();
  };
  const isCode = ["body_html", "body_mjml"].includes(format);
  const area = element("textarea", { rows: 14, class: isCode && "code", oninput: () => write(format, area.value) }, step[format] ?? "");
  const switchTo = (name) => {
    written.set(step, { ...written.get(step), [format]: step[format] });
    step[format] = undefined;
    if (name !== "body_html") step.is_fragment = undefined;
    write(name, written.get(step)[name] || ([name, format].includes("body_mjml") ? "" : area.value));
    again();
  };
  // Tags in square brackets are offered only with HTML, since Markdown would take them for links.
  const offered = language === "liquid_brackets" ? ["body_html"] : ["body_markdown", "body_html", "body_mjml"];
  const names = [...offered, ...(format === "body_text" || written.get(step)?.body_text ? ["body_text"] : [])];
  area.addEventListener("input", () => {
    const name = `body_${wholeFormat(area.value)}`;
    if (name === format || !offered.includes(name)) return;
    written.set(step, { ...written.get(step), [name]: area.value });
    switchTo(name);
  });
  const button = (name) => element("button", { type: "button", "aria-pressed": String(name === format), onclick: () => name !== format && switchTo(name) }, FORMATS[name]);
  const before = element("div", { class: "row apart writing-tools" },
    element("div", { class: "row tools" }, format === "body_markdown" && markdownToolbar(area), format !== "body_text" && imageButton(area, format.replace("body_", ""))),
    element("div", { class: "switch", role: "group", "aria-label": "Format" }, names.map(button)),
  );
  return labelled("body", "Message", area, { before, hint: variableHint(language) });
}

function templateChooser(f, again) {
  const copy = async (id) => {
    const given = await request(`${setup.urls.template}?template=${id}`);
    // In a dialect whose new emails use tags in square brackets, every subject has to use them too.
    const own = setup.capabilities.steps.email.blank.language;
    const keepsSubject = own === "liquid_brackets" && given.language !== own;
    for (const name of ["body_markdown", "body_html", "body_mjml", "body_text", "language", "defaults", "is_fragment"]) {
      if (f.limits[name]) f.set(name, given[name] ?? undefined);
    }
    f.set("subject_language", keepsSubject ? own : undefined);
    if (given.subject && !(keepsSubject && given.subject.includes("{{"))) f.set("subject", given.subject);
    again();
  };
  let chosen = null;
  const errorNote = element("p", { class: "error", role: "alert" });
  const button = element("button", { type: "button", onclick: () => chosen && copy(chosen).catch(({ message }) => (errorNote.textContent = message)) }, "Copy it");
  const row = element("div", { class: "header-row" }, select(setup.choices.templates, null, (id) => (chosen = id), { "aria-label": "Template" }), button);
  return labelled("template", "Copy a template", element("div", {}, row, errorNote), { hint: "It replaces the message. Later changes to the template do not reach it." });
}

function imageButton(area, format) {
  const errorNote = element("span", { class: "error", role: "alert" });
  const upload = async () => {
    const [file] = chooser.files;
    chooser.value = errorNote.textContent = "";
    await insertImage(area, format, file, setup.urls.images).catch(({ message }) => (errorNote.textContent = message));
  };
  const chooser = element("input", { type: "file", accept: "image/png,image/jpeg,image/gif,image/webp", onchange: upload });
  const button = element("button", { type: "button", class: "quiet small", "aria-label": "Add an image", title: "Add an image", onclick: () => chooser.click() }, icon("image"));
  return [button, errorNote];
}
