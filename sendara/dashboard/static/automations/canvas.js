// Centres an automation's graph in its frame, so that the trigger is in view, and lets the mouse
// drag it sideways.

export function centre(canvas) {
  canvas.scrollLeft = (canvas.scrollWidth - canvas.clientWidth) / 2;
}

document.addEventListener("mousedown", ({ target, button, clientX, offsetY }) => {
  const canvas = target.closest(".canvas");
  const isOnScrollbar = target === canvas && offsetY >= canvas.clientHeight;
  if (!canvas || button || isOnScrollbar || target.closest(".node, .triggers, button")) return;
  const [start, dragging] = [canvas.scrollLeft + clientX, new AbortController()];
  canvas.classList.add("is-dragged");
  addEventListener("mousemove", (event) => (canvas.scrollLeft = start - event.clientX), { signal: dragging.signal });
  addEventListener("mouseup", () => (dragging.abort(), canvas.classList.remove("is-dragged")), { once: true });
});

document.querySelectorAll(".canvas").forEach(centre);
