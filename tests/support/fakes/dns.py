"""A DNS server on loopback that answers from a dictionary."""

import asyncio
import json

import dns.message
import dns.rcode
import dns.rdatatype
import dns.rrset


class NameServer(asyncio.DatagramProtocol):
    def __init__(self):
        self.records = {}  # by name and type
        self.broken = set()  # names that get SERVFAIL
        self.questions = []

    @classmethod
    async def start(cls):
        loop = asyncio.get_running_loop()
        return (await loop.create_datagram_endpoint(cls, local_addr=("127.0.0.1", 0)))[1]

    def publish(self, *records):
        """Publishes DNS records, given in the form that the API returns."""
        for record in records:
            kind, value = record["type"], record["value"]
            if kind == "TXT":
                self.set_text(record["name"], value)
            else:
                self.records[record["name"], kind] = [f"{value}."]

    def set_text(self, name, *values):
        def strings(value):
            return " ".join(json.dumps(value[n : n + 255]) for n in range(0, len(value), 255))

        self.records[name, "TXT"] = [strings(value) for value in values]

    def stop(self):
        self._transport.close()

    def connection_made(self, transport):
        self._transport = transport
        self.address = "{}:{}".format(*transport.get_extra_info("sockname"))

    def datagram_received(self, data, peer):
        query = dns.message.from_wire(data)
        [question] = query.question
        name, kind = question.name.to_text(True), dns.rdatatype.to_text(question.rdtype)
        self.questions.append((name, kind))
        response = dns.message.make_response(query)
        if name in self.broken:
            response.set_rcode(dns.rcode.SERVFAIL)
        elif values := self.records.get((name, kind)):
            response.answer.append(dns.rrset.from_text(question.name, 0, "IN", kind, *values))
        elif not any(known == name for known, _ in self.records):
            response.set_rcode(dns.rcode.NXDOMAIN)
        self._transport.sendto(response.to_wire(), peer)
