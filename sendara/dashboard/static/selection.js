// Choosing contacts in the table, for the forms that act on them.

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
  const total = document.getElementById("total").textContent.trim();
  const words = everyone?.checked ? `all ${total}` : `${ids.length} contact${ids.length === 1 ? "" : "s"}`;
  bar.hidden = !ids.length;
  for (const place of bar.querySelectorAll("[data-chosen]")) place.textContent = words;
  for (const form of bar.querySelectorAll("form")) form.elements.chosen.value = everyone?.checked ? "everyone" : ids.join(" ");
}

document.addEventListener("change", (event) => {
  if (event.target === all) for (const box of boxes) box.checked = all.checked;
  if (!event.target.closest("dialog")) update();
});
update();
