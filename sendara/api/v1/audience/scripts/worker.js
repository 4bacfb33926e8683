// Shows push messages, and reports to Sendara when one is shown or clicked. A service worker has to
// come from the site's own origin, so the site serves a one-line file that imports this script.

function report(message, what) {
  const body = JSON.stringify({ what, url: message.url });
  return fetch(message.report, { method: "POST", body }).catch(() => {});
}

self.addEventListener("push", (event) => {
  const message = event.data.json();
  const { title, body, icon, image } = message;
  const shown = self.registration.showNotification(title, { body, icon, image, data: message });
  event.waitUntil(shown.then(() => report(message, "shown")));
});

self.addEventListener("notificationclick", (event) => {
  const message = event.notification.data;
  if (!message?.report) return;
  event.notification.close();
  const done = [report(message, "clicked"), self.clients.openWindow(message.url)];
  event.waitUntil(Promise.allSettled(done));
});
