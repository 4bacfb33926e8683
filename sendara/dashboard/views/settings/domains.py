"""Sender domains: their DNS records and checks, receiving, and the logo."""

from typing import Annotated

from pydantic import StringConstraints
from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.domains import bimi, domains, records
from sendara.domains.domains import Domain
from sendara.domains.fields import DomainName, FromName
from sendara.domains.findings import Purpose, Standing
from sendara.formats.addresses import parse_mailbox

views = Views()

_PATH = "/settings/domains"
_ONE = _PATH + "/{domain}"


class NewDomain(Input):
    domain: DomainName


class NameForm(Input):
    from_name: FromName = ""


class ReceivingForm(Input):
    enabled: bool


class LogoForm(Input):
    logo_url: Annotated[str, StringConstraints(max_length=1000)] = ""


@views.get(_PATH, Role.ADMIN)
async def list_domains(visit: Visit) -> Response:
    found = await visit.db.read(domains.every, visit.account_id)
    return visit.page(
        "settings/domains.html",
        domains=found,
        purposes=(Purpose.DKIM, Purpose.SPF, Purpose.DMARC),
        default_domain=_default_domain(visit),
    )


@views.post(_PATH, Role.ADMIN, on_fault=list_domains)
async def add_domain(visit: Visit, body: NewDomain) -> Response:
    domain = await visit.services.verifier.add(visit.caller, body.domain, "")
    await visit.note(_deed(visit, "Added the domain", domain))
    return _back_to(visit, domain, f"{domain.name} is added. Now publish its records.")


@views.get(_ONE, Role.ADMIN)
async def show_domain(visit: Visit) -> Response:
    domain = await _domain(visit)
    return visit.page(
        "settings/domain.html",
        domain=domain,
        findings=records.as_last_found(domain, visit.services.settings.relays),
        is_default=domain.name == _default_domain(visit),
    )


@views.post(_ONE + "/check", Role.ADMIN, on_fault=show_domain)
async def check_domain(visit: Visit) -> Response:
    domain = await visit.services.verifier.verify(visit.caller, visit.path("domain"))
    await visit.note(_deed(visit, "Checked the records of", domain))
    right = sum(one.standing is Standing.VERIFIED for one in domain.findings)
    of_all = formatting.count(len(domain.findings), "record")
    return _back_to(visit, domain, f"Checked just now: {right} of {of_all} in place.")


@views.post(_ONE + "/name", Role.ADMIN, on_fault=show_domain)
async def name_sender(visit: Visit, body: NameForm) -> Response:
    domain = await _domain(visit)
    deed = _deed(visit, "Changed the sender name of", domain)
    await visit.change(deed, domains.rename_sender, visit.caller, domain.name, body.from_name)
    return _back_to(visit, domain, "The sender name is saved.")


@views.post(_ONE + "/rotate", Role.ADMIN, on_fault=show_domain)
async def rotate_key(visit: Visit) -> Response:
    domain = await visit.services.verifier.rotate_key(visit.caller, visit.path("domain"))
    await visit.note(_deed(visit, "Started a new signing key for", domain))
    return _back_to(visit, domain, "Publish the new key's record. Until then the old key signs.")


@views.post(_ONE + "/remove", Role.ADMIN, on_fault=show_domain)
async def remove_domain(visit: Visit) -> Response:
    name = (await _domain(visit)).name
    await visit.change(f"Removed the domain {name}", domains.delete, visit.caller, name)
    return visit.redirect(_PATH, f"{name} is removed.")


@views.get(_ONE + "/receiving", Role.ADMIN)
async def show_receiving(visit: Visit) -> Response:
    domain = await _domain(visit)
    warning = await visit.services.verifier.inbound_warning(domain)
    return visit.page("settings/domain_receiving.html", domain=domain, warning=warning)


@views.post(_ONE + "/receiving", Role.ADMIN, on_fault=show_receiving)
async def set_receiving(visit: Visit, body: ReceivingForm) -> Response:
    domain, state = await _domain(visit), "on" if body.enabled else "off"
    deed = _deed(visit, f"Turned receiving {state} for", domain)
    await visit.change(deed, domains.set_inbound, visit.caller, domain.name, body.enabled)
    return _back_to(visit, domain, f"Receiving is {state}.", "/receiving")


@views.get(_ONE + "/logo", Role.ADMIN)
async def show_logo(visit: Visit) -> Response:
    domain = await _domain(visit)
    state = await visit.services.bimi.state(visit.account_id, domain.name)
    return visit.page("settings/domain_logo.html", domain=domain, bimi=state)


@views.post(_ONE + "/logo", Role.ADMIN, on_fault=show_logo, max_body=2 * bimi.MAX_BYTES)
async def set_logo(visit: Visit, body: LogoForm) -> Response:
    domain, logos = await _domain(visit), visit.services.bimi
    if upload := visit.posted and visit.posted.file("file"):
        svg = b"".join([piece async for piece in upload.pieces(bimi.MAX_BYTES)])
        state = await logos.host_logo(visit.caller, domain.name, svg)
    elif body.logo_url:
        state = await logos.link_logo(visit.caller, domain.name, body.logo_url)
    else:
        raise invalid("file", "choose a file, or give the logo's address")
    await visit.note(_deed(visit, "Set the logo of", domain))
    return _back_to(visit, domain, " ".join(["The logo is saved.", *state.warnings]), "/logo")


async def _domain(visit: Visit) -> Domain:
    return await visit.db.read(domains.get, visit.account_id, visit.path("domain"))


def _default_domain(visit: Visit) -> str:
    sender = visit.account.default_from
    return sender and parse_mailbox(sender).domain


def _deed(visit: Visit, what: str, domain: Domain) -> Deed:
    return Deed(f"{what} {domain.name}", visit.path_to(Kind.DOMAIN, domain.id))


def _back_to(visit: Visit, domain: Domain, notice: str, part: str = "") -> Response:
    return visit.redirect(visit.path_to(Kind.DOMAIN, domain.id) + part, notice)
