// The page that edits a segment: the builder, and the count that follows it.

import { keep } from "./keeping.js";
import { ruleBuilder } from "./rules.js";
import { afterPause, element, post } from "./tools.js";

const place = document.querySelector("[data-choices]");
const form = place.closest("form");
const field = form.elements.rules_text;
const [count, sample] = ["count", "sample"].map((id) => document.getElementById(id));

const recount = afterPause(async () => {
  if (place.querySelector(":invalid")) return show({ words: "Fill in each condition to see who matches.", sample: [] });
  const body = new FormData();
  body.set("rules_text", field.value);
  show(await post(count.dataset.url, body).catch((error) => ({ words: error.message, sample: [] })));
});

function show({ words, sample: names }) {
  count.textContent = words;
  sample.replaceChildren(...names.map((name) => element("li", {}, element("div", {}, name))));
}

function onChange(rules) {
  field.value = JSON.stringify(rules);
  field.dispatchEvent(new Event("input", { bubbles: true }));
  recount();
}

// The builder is drawn from the field, so unsaved rules have to be back in it first.
if (form.dataset.keeps) keep(form, document.getElementById("state"));
place.append(ruleBuilder({ rules: JSON.parse(field.value), choices: JSON.parse(place.dataset.choices), onChange }));
recount();
