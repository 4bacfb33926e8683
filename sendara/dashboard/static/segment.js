// Runs the page that edits a segment: the builder, and the live count of matching contacts.

import { keep } from "./keeping.js";
import { ruleBuilder } from "./rules.js";
import { debounce, element, post } from "./tools.js";

const place = document.querySelector("[data-choices]");
const form = place.closest("form");
const field = form.elements.rules_text;
const [count, sample] = ["count", "sample"].map((id) => document.getElementById(id));

const recount = debounce(async () => {
  if (place.querySelector(":invalid")) return show({ caption: "Fill in each condition to see who matches.", sample: [] });
  const body = new FormData();
  body.set("rules_text", field.value);
  show(await post(count.dataset.url, body).catch((error) => ({ caption: error.message, sample: [] })));
});

function show({ caption, sample: names }) {
  count.textContent = caption;
  sample.replaceChildren(...names.map((name) => element("li", {}, element("div", {}, name))));
}

function onChange(rules) {
  field.value = JSON.stringify(rules);
  field.dispatchEvent(new Event("input", { bubbles: true }));
  recount();
}

// Unsaved conditions are restored to the hidden field first, since the builder reads them from it.
if (form.dataset.keeps) keep(form, document.getElementById("state"));
place.append(ruleBuilder({ rules: JSON.parse(field.value), choices: JSON.parse(place.dataset.choices), onChange }));
recount();
