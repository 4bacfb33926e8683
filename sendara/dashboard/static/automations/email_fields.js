// The fields of an email step.

import { markdownToolbar } from "../markdown.js";
import { element } from "../tools.js";
import { draft, setup } from "./draft.js";
import { labelled } from "./fields.js";

const FORMATS = { body_markdown: "Markdown", body_html: "HTML", body_mjml: "MJML" };
// What was written in each format, for as long as the page is open.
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
    const options = [...(setup.offer.settings[name] ? [[null, "As in the settings"]] : []), [true, "Yes"], [false, "No"]];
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
    format === "body_html" && f.box("is_fragment", "Put it in Sendara’s plain frame", { hint: "For a few paragraphs, rather than a whole page." }),
  ];
  const rest = [
    ...sender,
    f.text("reply_to", "Replies go to"),
    f.area("body_text", "Plain text", { hint: "Left empty, it is made from the message." }),
    f.select("footer", "Footer with the way to unsubscribe", [["always", "Always add it"], ["unless_linked", "Add it unless the message has such a link"], ["never", "Leave it out"]]),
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
  const area = element("textarea", { rows: 14, class: format !== "body_markdown" && "code", oninput: () => write(format, area.value) }, step[format] ?? "");
  const switchTo = (name) => {
    written.set(step, { ...written.get(step), [format]: step[format] });
    step[format] = undefined;
    if (name !== "body_html") step.is_fragment = undefined;
    write(name, written.get(step)[name] || (name === "body_mjml" ? "" : area.value.includes("<mjml") ? "" : area.value));
    again();
  };
  const button = ([name, words]) => element("button", { type: "button", "aria-pressed": String(name === format), onclick: () => name !== format && switchTo(name) }, words);
  // Markdown would take square brackets for links.
  const formats = language !== "liquid_brackets" && element("div", { class: "switch", role: "group", "aria-label": "Format" }, Object.entries(FORMATS).map(button));
  const before = formats && element("div", { class: "row apart writing-tools" }, format === "body_markdown" && markdownToolbar(area), formats);
  return labelled("body", formats ? "Message" : "Message, in HTML", area, { before, hint: variableHint(language) });
}
