// Runs the simulator's page: the rows for what the contact does, and the emails that they would
// get.

import { mailFrame } from "./mail.js";

const template = document.getElementById("act");
const adder = document.getElementById("add-act");

// Shows only the fields that a row's action needs. Hidden fields are still submitted, so that each
// row has a value in every column.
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
