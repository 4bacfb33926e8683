// The page that edits a segment: the builder, and the count that follows it.

import { ruleBuilder } from "./rules.js";
import { afterPause, element, post } from "./tools.js";

const place = document.querySelector("[data-choices]");
const field = place.closest("form").elements.rules_text;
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
  recount();
}

place.append(ruleBuilder({ rules: JSON.parse(field.value), choices: JSON.parse(place.dataset.choices), onChange }));
recount();
