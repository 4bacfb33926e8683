"""Handles the sender domains' pages: DNS records and their checks, receiving, and the logo."""

from typing import Annotated

from pydantic import StringConstraints
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.domains import bimi, dns_records, domains
from sendara.domains.domains import Domain
from sendara.domains.fields import DomainName, FromName
from sendara.domains.findings import Purpose, RecordStatus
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
async def list_domains(request: DashboardRequest) -> Response:
    found = await request.db.read(domains.every, request.account_id)
    return request.page(
        "settings/domains.html",
        domains=found,
        purposes=(Purpose.DKIM, Purpose.SPF, Purpose.DMARC),
        default_domain=_default_domain(request),
    )


@views.post(_PATH, Role.ADMIN, on_error=list_domains)
async def add_domain(request: DashboardRequest, body: NewDomain) -> Response:
    domain = await request.services.verifier.add(request.caller, body.domain, "")
    await request.note(_audit_entry(request, "Added the domain", domain))
    return _back_to(request, domain, f"{domain.name} is added. Now publish its records.")


@views.get(_ONE, Role.ADMIN)
async def show_domain(request: DashboardRequest) -> Response:
    domain = await _domain(request)
    return request.page(
        "settings/domain.html",
        domain=domain,
        findings=dns_records.as_last_found(domain, request.services.settings.relays),
        is_default=domain.name == _default_domain(request),
    )


@views.post(_ONE + "/check", Role.ADMIN, on_error=show_domain)
async def check_domain(request: DashboardRequest) -> Response:
    domain = await request.services.verifier.verify(request.caller, request.path("domain"))
    await request.note(_audit_entry(request, "Checked the records of", domain))
    right = sum(finding.standing is RecordStatus.VERIFIED for finding in domain.findings)
    of_all = formatting.count(len(domain.findings), "record")
    return _back_to(request, domain, f"Checked just now: {right} of {of_all} in place.")


@views.post(_ONE + "/name", Role.ADMIN, on_error=show_domain)
async def name_sender(request: DashboardRequest, body: NameForm) -> Response:
    domain = await _domain(request)
    entry = _audit_entry(request, "Changed the sender name of", domain)
    await request.change(entry, domains.rename_sender, request.caller, domain.name, body.from_name)
    return _back_to(request, domain, "The sender name is saved.")


@views.post(_ONE + "/rotate", Role.ADMIN, on_error=show_domain)
async def rotate_key(request: DashboardRequest) -> Response:
    domain = await request.services.verifier.rotate_key(request.caller, request.path("domain"))
    await request.note(_audit_entry(request, "Started a new signing key for", domain))
    return _back_to(request, domain, "Publish the new key's record. Until then the old key signs.")


@views.post(_ONE + "/remove", Role.ADMIN, on_error=show_domain)
async def remove_domain(request: DashboardRequest) -> Response:
    name = (await _domain(request)).name
    await request.change(f"Removed the domain {name}", domains.delete, request.caller, name)
    return request.redirect(_PATH, f"{name} is removed.")


@views.get(_ONE + "/receiving", Role.ADMIN)
async def show_receiving(request: DashboardRequest) -> Response:
    domain = await _domain(request)
    warning = await request.services.verifier.inbound_warning(domain)
    return request.page("settings/domain_receiving.html", domain=domain, warning=warning)


@views.post(_ONE + "/receiving", Role.ADMIN, on_error=show_receiving)
async def set_receiving(request: DashboardRequest, body: ReceivingForm) -> Response:
    domain, state = await _domain(request), "on" if body.enabled else "off"
    entry = _audit_entry(request, f"Turned receiving {state} for", domain)
    await request.change(entry, domains.set_inbound, request.caller, domain.name, body.enabled)
    return _back_to(request, domain, f"Receiving is {state}.", "/receiving")


@views.get(_ONE + "/logo", Role.ADMIN)
async def show_logo(request: DashboardRequest) -> Response:
    domain = await _domain(request)
    state = await request.services.bimi.state(request.account_id, domain.name)
    return request.page("settings/domain_logo.html", domain=domain, bimi=state)


@views.post(_ONE + "/logo", Role.ADMIN, on_error=show_logo, max_body=2 * bimi.MAX_BYTES)
async def set_logo(request: DashboardRequest, body: LogoForm) -> Response:
    domain, logos = await _domain(request), request.services.bimi
    if upload := request.posted and request.posted.file("file"):
        svg = b"".join([piece async for piece in upload.pieces(bimi.MAX_BYTES)])
        state = await logos.host_logo(request.caller, domain.name, svg)
    elif body.logo_url:
        state = await logos.link_logo(request.caller, domain.name, body.logo_url)
    else:
        raise invalid("file", "choose a file, or give the logo's address")
    await request.note(_audit_entry(request, "Set the logo of", domain))
    return _back_to(request, domain, " ".join(["The logo is saved.", *state.warnings]), "/logo")


async def _domain(request: DashboardRequest) -> Domain:
    return await request.db.read(domains.get, request.account_id, request.path("domain"))


def _default_domain(request: DashboardRequest) -> str:
    sender = request.account.default_from
    return sender and parse_mailbox(sender).domain


def _audit_entry(request: DashboardRequest, what: str, domain: Domain) -> AuditEntry:
    return AuditEntry(f"{what} {domain.name}", request.path_to(Kind.DOMAIN, domain.id))


def _back_to(request: DashboardRequest, domain: Domain, notice: str, part: str = "") -> Response:
    return request.redirect(request.path_to(Kind.DOMAIN, domain.id) + part, notice)
