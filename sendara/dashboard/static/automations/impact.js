// Asks the user what is to happen to the contacts whom a save affects.

const dialog = document.getElementById("impact");
const form = dialog.querySelector("form");

function answers() {
  const chosen = (question) => question.querySelector(":checked").value || question.querySelector("select").value;
  const questions = [...form.querySelectorAll("[data-question]")];
  return {
    answers: Object.fromEntries(questions.map((one) => [one.dataset.question, chosen(one)])),
    include_existing: form.elements.members?.value === "enter",
  };
}

// Picking a step also selects the radio button that belongs to it.
form.addEventListener("change", ({ target }) => {
  if (target.matches("select")) target.closest("fieldset").querySelector('input[value=""]').checked = true;
});

// Shows the questions, and resolves to the user's answers, or to null if they go back to the
// editor.
export function askAboutContacts(html) {
  dialog.querySelector("[data-questions]").replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.children);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "save" ? answers() : null), { once: true });
  });
}
