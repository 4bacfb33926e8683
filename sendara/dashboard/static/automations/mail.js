// Shows an email that the server has rendered, in an iframe whose policy lets no script run.

import { element } from "../tools.js";

const SANDBOX = "allow-same-origin allow-popups allow-popups-to-escape-sandbox";

export function mailFrame(url) {
  const frame = element("iframe", { class: "mail", title: "The email", src: url, sandbox: SANDBOX });
  const loaded = new Promise((resolve) => frame.addEventListener("load", resolve));
  const show = async (page) => {
    await loaded;
    if (frame.contentDocument) frame.contentDocument.documentElement.innerHTML = page;
  };
  return { frame, show };
}
