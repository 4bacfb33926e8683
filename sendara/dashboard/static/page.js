// Provides the behaviour that any page can ask for with a data attribute.

import { kept, request } from "./tools.js";

const REFRESH_EVERY = 1500;

const clicks = {
  "data-opens": (button) => button.nextElementSibling.showModal(),
  "data-closes": (button) => button.closest("dialog").close(),
  "data-toggles": (button) => button.setAttribute("aria-expanded", button.ariaExpanded !== "true"),
  "data-copies": copy,
};

document.addEventListener("click", (event) => {
  for (const [attribute, act] of Object.entries(clicks)) {
    const button = event.target.closest(`[${attribute}]`);
    if (button) act(button);
  }
});

// A form that is being submitted ignores a second submit, so that its action is not done twice.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || event.defaultPrevented || "downloads" in form.dataset) return;
  if (form.ariaBusy) event.preventDefault();
  form.ariaBusy = "true";
});
// The second click of a double click is ignored too, since it could hit a button on the next page.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (event.detail > 1 && button?.form && button.type === "submit") event.preventDefault();
});
addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

document.addEventListener("input", (event) => event.target.closest("[data-follows]")?.setAttribute("data-edited", ""));

// Copies the text beside a button. Over plain HTTP there is no clipboard API, so the text is also
// selected.
async function copy(button) {
  const text = button.previousElementSibling;
  getSelection().selectAllChildren(text);
  const done = await navigator.clipboard?.writeText(text.textContent).then(() => true, () => false);
  const caption = button.firstElementChild;
  caption.textContent = done || document.execCommand("copy") ? "Copied" : "Selected";
  setTimeout(() => (caption.textContent = "Copy"), 2000);
}

function showRefusal() {
  const form = document.querySelector("form[data-refused]");
  form?.closest("dialog")?.showModal();
  const field = form?.querySelector("[aria-invalid], fieldset[aria-describedby] input");
  field?.closest("details")?.setAttribute("open", "");
  field?.focus();
}

// Fills each `data-loads` element with a figure that is slow to compute. They are fetched one at a
// time, to leave the database free for other requests.
async function loadFigures() {
  for (const place of document.querySelectorAll("[data-loads]")) {
    place.textContent = await request(place.dataset.loads).then(({ caption }) => caption, () => "?");
    place.removeAttribute("data-loads");
  }
}

// Keeps refreshing the `data-follows` element, and the page's buttons, while the element has that
// attribute.
async function follow() {
  const part = document.querySelector("[data-follows]");
  if (!part) return;
  await new Promise((resolve) => setTimeout(resolve, REFRESH_EVERY));
  const response = document.hidden ? null : await fetch(part.dataset.follows).catch(() => null);
  if (response?.redirected || response?.status === 404) return;
  if (response?.ok) {
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    const isInUse = document.querySelector("dialog[open], [data-follows][data-edited]");
    if (!isInUse) for (const id of [part.id, "actions"]) renew(id, fresh);
  }
  follow();
}

function renew(id, fresh) {
  const [old, now] = [document, fresh].map((page) => page.getElementById(id));
  if (!now || old.isEqualNode(now)) return;
  const stops = (part) => [...part.querySelectorAll("a, button, summary, [tabindex]")];
  const focused = old.contains(document.activeElement) && document.activeElement;
  old.replaceWith(now);
  const isSame = (one) => one.href === focused.href && (one.href || one.textContent === focused.textContent);
  if (focused) stops(now).find(isSame)?.focus({ preventScroll: true });
}

// Drops the browser's copy of the form that led to this page, once the server has saved that form.
function forgetSavedForm() {
  if (location.hash !== "#saved") return;
  kept.set(kept.get("posted"), null);
  history.replaceState(null, "", location.pathname + location.search);
}

// Makes a reload after a POST show the form's page, instead of posting the form again.
function forgetPost() {
  const page = document.querySelector('meta[name="form-page"]');
  if (page) history.replaceState(null, "", page.content);
}

forgetSavedForm();
forgetPost();
showRefusal();
for (const tab of document.querySelectorAll(".tabs [aria-current]")) tab.parentNode.scrollLeft = tab.offsetLeft - 80;
loadFigures();
follow();
