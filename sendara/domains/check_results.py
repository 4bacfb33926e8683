"""Records a domain's DNS check: whether it may send, which key signs, and when to check again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sendara.core.clock import DAY, HOUR, MINUTE, Instant
from sendara.db import Tx
from sendara.domains import dkim_keys, domains
from sendara.domains.domains import Domain
from sendara.domains.findings import Finding, Purpose, RecordStatus, worst
from sendara.domains.ses_identities import Identity

# A mistake in DNS should not stop password resets before anyone can have noticed it.
_GRACE = 3 * DAY
_EAGER_FOR = 7 * DAY
_TAKEN = "The record is right, but the domain belongs to another account."


class Check(NamedTuple):
    findings: Sequence[Finding]
    identities: Mapping[str, Identity]


def record(tx: Tx, checked: Domain, check: Check) -> Domain:
    domain = domains.get(tx, checked.account_id, checked.name)
    if (domain.id, domain.keys) != (checked.id, checked.keys):  # it has changed meanwhile
        return domain
    if domains.belongs_to_another(tx, domain.account_id, domain.name):
        findings = [_as_taken(finding) for finding in check.findings]
    else:
        findings = _activate_keys(tx, domain, check.findings)
    verified_at, lost_at = _right_to_send(domain, findings, tx.now)
    changed = [finding.standing for finding in findings] != [
        finding.standing for finding in domain.findings
    ]
    updated_at = tx.now if changed else domain.updated_at
    tx.update(
        "domains",
        domain.id,
        findings=domains.FINDINGS.dump_json(findings).decode(),
        identities=domains.IDENTITIES.dump_json(check.identities).decode(),
        verified_at=verified_at,
        lost_at=lost_at,
        checked_at=tx.now,
        next_check_at=tx.now + _check_interval(findings, tx.now - updated_at),
        updated_at=updated_at,
    )
    tx.wake(domains.DUE)
    return domains.get(tx, domain.account_id, domain.name)


def take_due(tx: Tx) -> Domain | Instant | None:
    """Returns a domain that is due for a DNS check, or else the time when the next one is due."""
    row = tx.one(
        "SELECT id, account_id, name, next_check_at FROM domains ORDER BY next_check_at LIMIT 1"
    )
    if row is None or row["next_check_at"] > tx.now:
        return None if row is None else int(row["next_check_at"])
    # Should its check throw, the others still get their turn.
    tx.update("domains", row["id"], next_check_at=tx.now + HOUR)
    return domains.get(tx, row["account_id"], row["name"])


def _as_taken(finding: Finding) -> Finding:
    if finding.record.purpose is Purpose.DKIM and finding.standing is RecordStatus.VERIFIED:
        return finding.model_copy(update={"standing": RecordStatus.FAILED, "detail": _TAKEN})
    return finding


def _activate_keys(tx: Tx, domain: Domain, findings: Sequence[Finding]) -> list[Finding]:
    """Activates the newest DKIM key that was found in DNS, and returns the updated findings."""
    own = [
        finding
        for finding in findings
        if finding.record.purpose in (Purpose.DKIM, Purpose.NEXT_DKIM)
        and not finding.record.ses_relay
    ]
    seen = [finding for finding in own if finding.standing is RecordStatus.VERIFIED]
    dkim_keys.note_published(
        tx, domain.id, [finding.record.name.partition(".")[0] for finding in seen]
    )
    if not seen or seen[-1].record.purpose is Purpose.DKIM:
        return list(findings)
    record = seen[-1].record.model_copy(update={"purpose": Purpose.DKIM})
    return [
        seen[-1].model_copy(update={"record": record}),
        *(finding for finding in findings if finding not in own),
    ]


def _right_to_send(
    domain: Domain, findings: Sequence[Finding], now: Instant
) -> tuple[Instant | None, Instant | None]:
    """Returns a domain's new `verified_at` and `lost_at` times after a DNS check.

    A signer is Sendara itself or an SES relay. To become verified, a domain needs the DKIM records
    of all its signers. To stay verified it needs those of only one, so adding a relay does not stop
    its mail. If no signer's records verify any more, it may still send for a grace period.
    """
    by_signer = defaultdict(list)
    for finding in findings:
        if finding.record.purpose is Purpose.DKIM:
            by_signer[finding.record.ses_relay].append(finding)
    if not domain.can_send:
        needed = (
            finding
            for finding in findings
            if finding.record.purpose in (Purpose.DKIM, Purpose.OWNERSHIP)
        )
        is_proven = by_signer and worst(needed) is RecordStatus.VERIFIED
        return (now, None) if is_proven else (None, domain.lost_at)
    if any(worst(group) is RecordStatus.VERIFIED for group in by_signer.values()):
        return domain.verified_at, None
    lost_at = domain.lost_at or now
    return (domain.verified_at if now < lost_at + _GRACE else None), lost_at


def _check_interval(findings: Sequence[Finding], unchanged_for: int) -> int:
    """Returns the wait before a domain's next check: short after a change, then ever longer."""
    if worst(findings) is RecordStatus.VERIFIED or unchanged_for > _EAGER_FOR:
        return DAY
    return min(max(MINUTE, unchanged_for // 10), HOUR)
