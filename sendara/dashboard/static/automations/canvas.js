// A graph that is wider than its frame starts with its trigger in view.

export function centre(canvas) {
  canvas.scrollLeft = (canvas.scrollWidth - canvas.clientWidth) / 2;
}

document.querySelectorAll(".canvas").forEach(centre);
