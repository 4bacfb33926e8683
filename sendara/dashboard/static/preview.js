// Shows the live preview beside the editor. The iframe runs no script, so this script writes into
// it.

import { debounce, element, icon, request } from "./tools.js";

// Starts the preview, and returns the function that refreshes it. `ask` posts the whole email to
// one of the editor's routes.
export function preview(pane, ask, convertTags) {
  const [frame, subject, notes, reader, images] = ["iframe", "#subject-shown", "#notes", "#reader", "#images"].map((one) => pane.querySelector(one));
  let html = "";

  function draw() {
    const page = frame.contentDocument;
    if (!page?.location.pathname.endsWith("/frame") || !page.documentElement) return;
    const { scrollY } = frame.contentWindow;
    page.documentElement.innerHTML = html;
    frame.contentWindow.scrollTo(0, scrollY);
  }

  function note(tone, message, ...more) {
    return element("div", { class: `notice ${tone}` }, icon("alert"), element("div", {}, message, " ", more));
  }

  function showFindings({ errors = [], findings = [] }) {
    const convert = element("button", { type: "button", class: "small", onclick: convertTags }, "Convert them");
    const canConvert = (kind) => kind === "merge_tags" && convertTags;
    const fresh = element("div", {}, [
      ...errors.map((message) => note("bad", message)),
      ...findings.map(({ kind, message }) => note("warn", message, canConvert(kind) ? convert : null)),
    ]);
    if (fresh.textContent !== notes.textContent) notes.replaceChildren(...fresh.children);
  }

  const refresh = debounce(async () => {
    const answer = await ask(`preview${images.checked ? "?images=1" : ""}`).catch((error) => ({ errors: [error.message] }));
    showFindings(answer);
    if (answer.errors) return;
    subject.textContent = answer.subject || "(no subject yet)";
    reader.placeholder = answer.reader ?? "";
    images.closest("label").hidden = !answer.has_remote_images;
    html = answer.html;
    draw();
  }, 200);

  const suggest = debounce(async () => {
    const addresses = await request(`${pane.dataset.url}/readers?${new URLSearchParams({ q: reader.value })}`).catch(() => []);
    reader.list.replaceChildren(...addresses.map((value) => element("option", { value })));
    if (!reader.value || addresses.includes(reader.value)) refresh();
  });

  for (const button of pane.querySelectorAll("[data-width]")) {
    button.addEventListener("click", () => {
      for (const one of button.parentNode.children) one.ariaPressed = one === button;
      frame.classList.toggle("phone", button.dataset.width === "phone");
    });
  }
  frame.addEventListener("load", draw);
  reader.addEventListener("input", suggest);
  reader.addEventListener("change", refresh);
  images.addEventListener("change", () => {
    html = "";
    frame.contentWindow.location.replace(`${pane.dataset.url}/frame${images.checked ? "?images=1" : ""}`);
    refresh();
  });
  refresh();
  return refresh;
}
