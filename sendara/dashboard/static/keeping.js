// Keeps what the user types into a form in localStorage, until the server has saved it.

import { element, icon, kept } from "./tools.js";

export function keep(form, state) {
  const key = form.dataset.keeps;
  const fields = () => [...form.elements].filter((one) => one.name && one.name !== "csrf" && one.tagName !== "BUTTON");
  const read = () => [...new FormData(form)].filter(([name]) => name !== "csrf");
  const typed = (pairs) => JSON.stringify(pairs.filter(([name]) => name !== "seen"));
  const isRefused = "refused" in form.dataset;
  const saved = isRefused ? null : typed(read());
  let isPostedOrDiscarded = false;
  const isChanged = () => typed(read()) !== saved;

  function store() {
    isPostedOrDiscarded = false;
    state.textContent = isChanged() ? "Not saved yet" : "";
    return kept.set(key, isChanged() ? read() : null);
  }

  function restore(pairs) {
    for (const field of fields()) {
      const values = pairs.filter(([name]) => name === field.name).map(([, value]) => value);
      if (["checkbox", "radio"].includes(field.type)) field.checked = values.includes(field.value);
      else if (values.length) field.value = values[0];
    }
    const discard = element("button", { type: "button", class: "small", onclick: forget }, "Discard them");
    const message = element("div", { class: "row apart" }, "These are your changes from before, which are not saved yet.", discard);
    form.before(element("div", { class: "notice info", role: "status" }, icon("info"), message));
  }

  function forget() {
    isPostedOrDiscarded = true;
    kept.set(key, null);
    location.replace(location.pathname + location.search);
  }

  const earlier = kept.get(key);
  if (earlier && !isRefused && typed(earlier) !== saved) restore(earlier);
  store();
  form.addEventListener("input", store);
  form.addEventListener("submit", () => {
    store();
    isPostedOrDiscarded = true;
    kept.set("posted", key);
  });
  // The input is stored again on leaving, since another tab may have replaced or cleared it.
  addEventListener("beforeunload", (event) => isPostedOrDiscarded || !isChanged() || store() || event.preventDefault());
}
