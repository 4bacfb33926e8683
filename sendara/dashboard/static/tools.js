// Provides the helpers that the pages' scripts share.

const csrf = document.querySelector('meta[name="csrf"]')?.content ?? "";

// Creates a DOM element. Strings are appended as text, so nothing that a user typed becomes markup.
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  // Autocomplete is off, or after Back the browser would refill the field without an input event.
  if (["input", "select", "textarea"].includes(tag)) made.autocomplete = "off";
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== false && value != null) made.setAttribute(name, value === true ? "" : value);
  }
  made.append(...children.flat().filter((child) => child != null && child !== false));
  return made;
}

export function icon(name) {
  const [picture, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", new URL(`icons.svg#${name}`, import.meta.url));
  picture.setAttribute("class", "icon");
  picture.setAttribute("aria-hidden", "true");
  picture.append(use);
  return picture;
}

// Calls `redraw` to replace the contents of `home`, and keeps the focus at the same position.
export function keepingFocus(home, redraw) {
  const stops = () => [...home.querySelectorAll("input, select, textarea, button, summary")];
  const place = stops().indexOf(document.activeElement);
  redraw();
  stops()[Math.min(place, stops().length - 1)]?.focus();
}

// Fetches JSON from the server. An error reply is thrown, with its `message` and `errors`.
export async function request(url, options = {}) {
  const headers = { accept: "application/json", "x-csrf-token": csrf, ...options.headers };
  const response = await fetch(url, { ...options, headers }).catch(() => {
    throw new Error("Sendara cannot be reached. Check your connection, and try again.");
  });
  const reply = await response.json().catch(() => ({ message: `Something went wrong on the server (error ${response.status}). Try again.` }));
  if (!response.ok) throw Object.assign(new Error(reply.message), { errors: reply.errors ?? [] });
  return reply;
}

// Posts a FormData as a form, and any other body as JSON.
export function post(url, body) {
  if (body instanceof FormData) return request(url, { method: "POST", body });
  const headers = { "content-type": "application/json" };
  return request(url, { method: "POST", body: JSON.stringify(body), headers });
}

// Debounces `work`. It never runs twice at once, so the result of the last call wins.
export function debounce(work, milliseconds = 300) {
  let timer;
  let running = Promise.resolve();
  return () => {
    clearTimeout(timer);
    timer = setTimeout(() => (running = running.then(work, work)), milliseconds);
  };
}

// Stores unsaved work in localStorage. `set` returns false if the storage is full or forbidden.
export const kept = {
  get(key) {
    try {
      return JSON.parse(localStorage.getItem(`sendara:${key}`));
    } catch {
      return null;
    }
  },
  set(key, value) {
    try {
      if (value === null) localStorage.removeItem(`sendara:${key}`);
      else localStorage.setItem(`sendara:${key}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
};
