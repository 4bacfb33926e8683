// Sends mail with nodemailer in its fastest set-up: a connection pool, compiled templates and a
// DKIM key that is parsed once. It stores nothing.
// Reads its job as JSON from standard input, and prints the seconds that the sending took.
import { createHmac, createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { connect } from "node:net";

const require = createRequire(`${process.cwd()}/`);
const nodemailer = require("nodemailer");
const handlebars = require("handlebars");

const job = JSON.parse(readFileSync(0, "utf8"));
const transport = nodemailer.createTransport({
  host: "127.0.0.1",
  port: job.port,
  ignoreTLS: true,
  pool: true,
  maxConnections: job.connections,
  maxMessages: Infinity,
  // nodemailer's own sockets keep Nagle's algorithm, which can make each message wait for a delayed ACK.
  getSocket(_, done) {
    const connection = connect({ host: "127.0.0.1", port: job.port, noDelay: true }, () => done(null, { connection }));
  },
  dkim: job.key && { domainName: "shop.test", keySelector: "peer", privateKey: createPrivateKey(job.key) },
});

// The mail is tracked as Sendara's is, with signed links, an open pixel and an unsubscribe link.
const link = (...parts) => {
  const mac = createHmac("sha256", "secret").update(parts.join("/")).digest("base64url");
  return `http://127.0.0.1:8080/${parts.join("/")}/${mac.slice(0, 32)}`;
};
let links = 0;
const tracked = job.content.body_html
  .replace(/href="[^"]+"/g, () => `href="{{{links.[${links++}]}}}"`)
  .replace("</body>", '<a href="{{{unsubscribe}}}">Unsubscribe</a><img src="{{{pixel}}}"></body>');
const html = handlebars.compile(tracked);
const text = handlebars.compile(`${job.content.body_text}Unsubscribe: {{unsubscribe}}`, { noEscape: true });
const subject = handlebars.compile(job.content.subject, { noEscape: true });

function mail({ attributes, ...contact }, id) {
  const own = { links: Array.from({ length: links }, (_, n) => link("c", id, n)), pixel: link("o", id) };
  const values = { ...contact, ...attributes, ...own, unsubscribe: link("u", id) };
  return {
    from: "news@shop.test",
    to: contact.email,
    subject: subject(values),
    html: html(values),
    text: text(values),
    textEncoding: "quoted-printable",
    headers: { "List-Unsubscribe": `<${values.unsubscribe}>`, "List-Unsubscribe-Post": "List-Unsubscribe=One-Click" },
  };
}

const waiting = job.contacts.entries();
async function work() {
  for (const [id, contact] of waiting) await transport.sendMail(mail(contact, id));
}
const started = performance.now();
await Promise.all(Array.from({ length: 2 * job.connections }, work));
console.log((performance.now() - started) / 1000);
transport.close();
