// Builds a formatting toolbar for a textarea that holds Markdown.

import { element, icon } from "./tools.js";

// Inserts text at the cursor as if it were typed, where the browser allows, so that it can be
// undone.
export function insert(area, text, selectFrom = text.length, selectTo = selectFrom) {
  const start = area.selectionStart;
  area.focus();
  if (!document.execCommand("insertText", false, text)) {
    area.setRangeText(text);
    area.dispatchEvent(new Event("input", { bubbles: true }));
  }
  area.setSelectionRange(start + selectFrom, start + selectTo);
}

// Returns "mjml" or "html" if the text is a whole document in that format, or else null. Read as
// Markdown, such a document would be shown as code.
export function wholeFormat(text) {
  if (/^\s*<mjml\b/i.test(text)) return "mjml";
  return /^\s*<(!doctype|html)\b/i.test(text) ? "html" : null;
}

function selected(area) {
  return area.value.slice(area.selectionStart, area.selectionEnd);
}

function wrap(area, mark, placeholder) {
  const [, before, inner, after] = (selected(area) || placeholder).match(/^(\s*)(.*?)(\s*)$/s);
  const start = before.length + mark.length;
  insert(area, before + mark + inner + mark + after, start, start + inner.length);
}

function link(area) {
  const inner = selected(area) || "link text";
  insert(area, `[${inner}](https://)`, inner.length + 3, inner.length + 11);
}

// Puts a Markdown prefix before each selected line, or removes it if all the lines have it.
function markLines(area, mark) {
  const { value, selectionStart, selectionEnd } = area;
  const end = value.indexOf("\n", selectionEnd);
  area.setSelectionRange(selectionStart && value.lastIndexOf("\n", selectionStart - 1) + 1, end < 0 ? value.length : end);
  const lines = selected(area).split("\n");
  const hasIt = lines.every((line) => line.startsWith(mark));
  insert(area, lines.map((line) => (hasIt ? line.slice(mark.length) : mark + line)).join("\n"));
}

const TOOLS = [
  { name: "Bold", key: "b", face: () => element("b", {}, "B"), use: (area) => wrap(area, "**", "bold text") },
  { name: "Italic", key: "i", face: () => element("i", {}, "I"), use: (area) => wrap(area, "*", "italic text") },
  { name: "Heading", face: () => "H", use: (area) => markLines(area, "## ") },
  { name: "Link", key: "k", face: () => icon("link"), use: link },
  { name: "List", face: () => icon("list"), use: (area) => markLines(area, "- ") },
  { name: "Quotation", face: () => "❝", use: (area) => markLines(area, "> ") },
  { name: "Divider", face: () => "—", use: (area) => insert(area, "\n\n---\n\n") },
];

export function markdownToolbar(area) {
  const buttons = TOOLS.map(({ name, face, use }) =>
    element("button", { type: "button", class: "quiet small", "aria-label": name, title: name, onclick: () => use(area) }, face()),
  );
  const toolbar = element("div", { class: "tools", role: "group", "aria-label": "Formatting" }, buttons);
  area.addEventListener("keydown", (event) => {
    const tool = (event.ctrlKey || event.metaKey) && !toolbar.hidden && TOOLS.find(({ key }) => key === event.key);
    if (!tool) return;
    event.preventDefault();
    tool.use(area);
  });
  return toolbar;
}
