"""Serves the routes that add, verify, change and delete sender domains."""

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request, Time
from sendara.core.ids import Kind
from sendara.domains import dns_records, domains
from sendara.domains.fields import DomainName, FromName
from sendara.domains.findings import Finding, Purpose, RecordStatus, worst
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class DomainEdit(Request):
    default_from_name: FromName | None = Field(
        None, description="The display name for mail whose From address has none."
    )


class DomainRequest(DomainEdit):
    domain: DomainName


class DnsRecord(Model):
    type: str
    name: str
    value: str


class RecordResult(Model):
    field: Purpose
    type: str
    name: str
    status: RecordStatus
    detail: str
    found: list[str] = Field(description="The values that were found in DNS under this name.")


class Domain(Model):
    id: str
    account_id: str
    domain: str
    can_send: bool
    dkim_status: RecordStatus
    spf_status: RecordStatus
    dmarc_status: RecordStatus
    txt_status: RecordStatus = Field(
        description="Whether the account has proved that it owns the domain."
    )
    dns_records: list[DnsRecord]
    results: list[RecordResult] = Field(
        description="The result for each DNS record at the last check."
    )
    mail_from_domain: str
    default_from_name: str
    is_sandbox: bool = False
    inbound_enabled: bool
    bimi_logo_url: str | None
    checked_at: Time | None
    created_at: Time
    updated_at: Time


class Domains(Model):
    domains: list[Domain]


class DomainCheck(Model):
    domain: str
    fully_verified: bool
    can_send: bool
    results: list[RecordResult]


@routes.post("/v1/domains", Scope.ADMIN, status=201)
async def add_domain(request: ApiRequest, body: DomainRequest) -> Domain:
    from_name = body.default_from_name or ""
    return _present(
        request, await request.services.verifier.add(request.caller, body.domain, from_name)
    )


@routes.get("/v1/domains", Scope.READ)
async def list_domains(request: ApiRequest) -> Domains:
    found = await request.db.read(domains.every, request.caller.live_account_id)
    return Domains(domains=[_present(request, domain) for domain in found])


@routes.get("/v1/domains/{domain}", Scope.READ)
async def get_domain(request: ApiRequest) -> Domain:
    return _present(
        request,
        await request.db.read(domains.get, request.caller.live_account_id, request.path("domain")),
    )


@routes.put("/v1/domains/{domain}", Scope.ADMIN)
async def update_domain(request: ApiRequest, body: DomainEdit) -> Domain:
    name, from_name = request.path("domain"), body.default_from_name
    return _present(
        request, await request.db.write(domains.rename_sender, request.caller, name, from_name)
    )


@routes.delete("/v1/domains/{domain}", Scope.ADMIN)
async def delete_domain(request: ApiRequest) -> None:
    await request.db.write(domains.delete, request.caller, request.path("domain"))


@routes.post("/v1/domains/{domain}/verify", Scope.ADMIN)
async def verify_domain(request: ApiRequest) -> DomainCheck:
    domain = await request.services.verifier.verify(request.caller, request.path("domain"))
    return DomainCheck(
        domain=domain.name,
        fully_verified=worst(domain.findings) is RecordStatus.VERIFIED,
        can_send=domain.can_send,
        results=[_result(finding) for finding in domain.findings],
    )


@routes.post("/v1/domains/{domain}/dkim/rotate", Scope.ADMIN)
async def rotate_dkim_key(request: ApiRequest) -> Domain:
    """Creates a new DKIM key, and adds its DNS record to the domain's `dns_records`.

    Mail is signed with the old key until the new record has been verified.
    """
    return _present(
        request, await request.services.verifier.rotate_key(request.caller, request.path("domain"))
    )


def _present(request: ApiRequest, domain: domains.Domain) -> Domain:
    relays = request.services.settings.relays
    return Domain(
        id=request.public_id(Kind.DOMAIN, domain.id),
        account_id=request.public_id(Kind.ACCOUNT, domain.account_id),
        domain=domain.name,
        can_send=domain.can_send,
        dkim_status=domain.record_status(Purpose.DKIM),
        spf_status=domain.record_status(Purpose.SPF),
        dmarc_status=domain.record_status(Purpose.DMARC),
        txt_status=RecordStatus.VERIFIED
        if domain.can_send
        else domain.record_status(Purpose.OWNERSHIP),
        dns_records=[DnsRecord(**dict(record)) for record in dns_records.needed(domain, relays)],
        results=[_result(finding) for finding in domain.findings],
        mail_from_domain=dns_records.mail_from_domain(domain, relays),
        default_from_name=domain.default_from_name,
        inbound_enabled=domain.inbound_enabled,
        bimi_logo_url=domain.logo_url,
        checked_at=domain.checked_at,
        created_at=domain.created_at,
        updated_at=domain.updated_at,
    )


def _result(finding: Finding) -> RecordResult:
    return RecordResult(
        field=finding.record.purpose,
        type=finding.record.type,
        name=finding.record.name,
        status=finding.standing,
        detail=finding.detail,
        found=list(finding.found),
    )
