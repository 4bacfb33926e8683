"""Talks to the daemon's SMTP listener with the standard library's client."""

import asyncio
import smtplib
import ssl

from tests.support.harness.process import free_port


def raw_mail(body="Hello.", **headers):
    fields = {"From": "Shop <shop@acme.test>", "To": "ada@example.com", "Subject": "Hi", **headers}
    lines = [f"{name.replace('_', '-')}: {value}" for name, value in fields.items() if value]
    body = body if isinstance(body, bytes) else body.encode()
    return "\r\n".join([*lines, "", ""]).encode() + body + b"\r\n"


class SmtpClient:
    def __init__(self, data_dir, key=None):
        self.port = free_port()
        self.ca_file = data_dir / "smtp-server.pem"
        self.refusals = []
        self._key = key

    async def session(self, talk, *, tls=True, key=None):
        """Runs `talk(client)` on a thread. A refusal is returned as one line."""

        def run():
            try:
                with smtplib.SMTP("127.0.0.1", self.port, "client.test", timeout=20) as client:
                    client.ehlo()
                    if tls:
                        client.starttls(context=self._trust())
                        client.ehlo()
                    if key:
                        client.login("anything", key)
                    return talk(client)
            except smtplib.SMTPResponseException as error:
                return _line(error.smtp_code, error.smtp_error)

        return await asyncio.to_thread(run)

    async def deliver(self, data, to="ada@example.com", *, sender="", **options):
        """Sends a mail, and returns the reply to DATA or the last refusal of a recipient."""

        def talk(client):
            client.mail(sender)
            replies = [client.rcpt(one) for one in ([to] if isinstance(to, str) else to)]
            self.refusals = [_line(*reply) for reply in replies if reply[0] != 250]
            if len(self.refusals) == len(replies):
                return self.refusals[-1]
            return _line(*client.data(data))

        return await self.session(talk, **options)

    async def submit(self, data, to="ada@example.com", *, key=None):
        return await self.deliver(data, to, sender="app@box1", key=key or self._key)

    def _trust(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.load_verify_locations(self.ca_file)
        return context


def _line(code, text):
    return f"{code} {text.decode()}"
