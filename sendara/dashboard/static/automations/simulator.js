// The simulator's rows of what the contact does, and the mails of their journey.

import { mailFrame } from "./mail.js";

const template = document.getElementById("act");
const adder = document.getElementById("add-act");

// A hidden field is still sent, which keeps each row's values in step with the others'.
function showFields(act) {
  const does = act.querySelector('[name="does"]').value;
  for (const field of act.querySelectorAll("[data-for]")) field.hidden = !field.dataset.for.split(" ").includes(does);
}

adder.addEventListener("click", () => {
  const act = template.content.firstElementChild.cloneNode(true);
  template.before(act);
  showFields(act);
  act.querySelector("input").focus();
});

adder.form.addEventListener("change", ({ target }) => target.name === "does" && showFields(target.closest(".act")));

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-drops]")) {
    target.closest(".act").remove();
    adder.focus();
  }
  const place = target.closest("[data-opens]")?.nextElementSibling.querySelector("[data-mail]:empty");
  if (place) {
    const { frame, show } = mailFrame(place.dataset.frame);
    place.append(frame);
    show(place.dataset.mail);
  }
});

adder.form.querySelectorAll(".act").forEach(showFields);
if (matchMedia("(max-width: 1100px)").matches) document.getElementById("journey")?.scrollIntoView();
