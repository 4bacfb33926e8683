// Subscribes this browser to push messages. The page gets its ticket from the site's own server.
(() => {
  const base = new URL(".", document.currentScript.src);

  async function call(path, body) {
    const options = body && { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(new URL(path, base), options);
    if (!response.ok) throw new Error((await response.json()).error.message);
    return response.status === 204 ? null : response.json();
  }

  async function activated(worker) {
    const registration = await navigator.serviceWorker.register(worker);
    const starting = registration.installing || registration.waiting;
    if (!registration.active) {
      await new Promise((resolve, reject) => {
        starting.addEventListener("statechange", () => {
          if (starting.state === "activated") resolve();
          if (starting.state === "redundant") reject(new Error(`${worker} did not start.`));
        });
      });
    }
    return registration;
  }

  window.SendaraPush = {
    // Call this from a click handler, as browsers ask for permission only then. It resolves to
    // false if the browser has no push or the person refuses.
    async subscribe(ticket, worker = "/sendara-worker.js") {
      if (!("PushManager" in window)) return false;
      if ((await Notification.requestPermission()) !== "granted") return false;
      const [registration, key] = await Promise.all([activated(worker), call("key")]);
      const subscription = await registration.pushManager.subscribe({
        userVisibleOnly: true,
        applicationServerKey: key.public_key,
      });
      await call("subscribe", { ticket, ...subscription.toJSON() });
      return true;
    },

    async unsubscribe(worker = "/sendara-worker.js") {
      const registration = await navigator.serviceWorker.getRegistration(worker);
      const subscription = await registration?.pushManager.getSubscription();
      if (!subscription) return;
      await call("unsubscribe", { endpoint: subscription.endpoint });
      await subscription.unsubscribe();
    },
  };
})();
