// Tracks which contacts are ticked in the table, for the forms that act on them in bulk.

import { request } from "./tools.js";

const bar = document.getElementById("selection");
const all = document.querySelector("[data-selects-all]");
const everyone = document.querySelector("[data-selects-everyone]");
const boxes = [...document.querySelectorAll("[data-selects]")];

function update() {
  const ids = boxes.filter((box) => box.checked).map((box) => box.value);
  all.checked = ids.length === boxes.length;
  all.indeterminate = ids.length > 0 && !all.checked;
  if (everyone) {
    everyone.checked &&= all.checked;
    everyone.closest("label").hidden = !all.checked;
  }
  const ticked = { chosen: ids.join(" "), caption: `${ids.length} contact${ids.length === 1 ? "" : "s"}` };
  const found = everyone?.dataset.found ? JSON.parse(everyone.dataset.found) : null;
  const selection = everyone?.checked ? found && { ...found, caption: `all ${found.caption}` } : ticked;
  bar.hidden = !ids.length;
  document.getElementById("export-all").hidden = !bar.hidden;
  for (const place of bar.querySelectorAll("[data-chosen]")) place.textContent = selection?.caption ?? "counting…";
  for (const form of bar.querySelectorAll("form")) form.elements.chosen.value = selection?.chosen ?? "";
  for (const button of bar.querySelectorAll("button")) button.disabled = !selection;
}

// Fetches the ids of all matching contacts. In a large account the page comes without them.
async function fetchEveryone() {
  try {
    const found = await request(everyone.dataset.selectsEveryone);
    everyone.dataset.found ??= JSON.stringify(found);
    update();
  } catch (error) {
    everyone.checked = false;
    update();
    bar.querySelector("[data-chosen]").append(`. ${error.message}`);
  }
}

document.addEventListener("change", (event) => {
  if (event.target === all) for (const box of boxes) box.checked = all.checked;
  if (event.target === everyone && everyone.checked && !everyone.dataset.found) fetchEveryone();
  if (!event.target.closest("dialog")) update();
});
// A page that Back restores from the browser's cache is reloaded, since its rows and ticks are
// stale.
addEventListener("pageshow", (event) => event.persisted && location.reload());
update();
