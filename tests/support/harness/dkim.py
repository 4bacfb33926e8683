"""Verifies DKIM signatures with dkimpy, which fetches the key from the tests' DNS server."""

import asyncio

import dkim
import dns.message
import dns.query


async def signature_of(raw, name_server):
    """Returns the tags of the mail's signature if it verifies, and else None."""
    host, port = name_server.address.split(":")

    def fetch(name, timeout=5):
        query = dns.message.make_query(name.decode(), "TXT")
        answer = dns.query.udp(query, host, timeout, int(port)).answer
        return b"".join(answer[0][0].strings) if answer else None

    def verify():
        verifier = dkim.DKIM(raw)
        try:
            verified = verifier.verify(dnsfunc=fetch)
        except dkim.ValidationError:
            return None
        tags = verifier.signature_fields.items() if verified else ()
        return {name.decode(): "".join(value.decode().split()) for name, value in tags} or None

    return await asyncio.to_thread(verify)
