"""Builds the long-lived objects that all requests share, such as batchers and rate limiters."""

from dataclasses import dataclass
from typing import Self

from sendara.accounts.caller import Caller
from sendara.audience.changes import event_intake
from sendara.config import Settings
from sendara.content.links import Links
from sendara.core.batching import Batcher
from sendara.core.clock import MINUTE, SECOND, Clock
from sendara.core.scheduler import Scheduler
from sendara.db import Database
from sendara.domains.bimi import Bimi
from sendara.domains.mx_check import MxChecker
from sendara.domains.verifier import Verifier
from sendara.feedback.providers.sns import Sns
from sendara.imports.jobs.job_runner import Importer
from sendara.net.outbound import Outbound
from sendara.operations.health_check import HealthCheck
from sendara.sending.single import single_send
from sendara.sending.single.idempotency import Receipt
from sendara.sending.single.send_requests import Send
from sendara.web.auth import Authenticator
from sendara.web.login_limits import LoginLimiter
from sendara.web.rate_limits import RateLimiter


@dataclass(frozen=True)
class Services:
    settings: Settings
    db: Database
    clock: Clock
    links: Links
    outbound: Outbound
    mx_checker: MxChecker
    verifier: Verifier
    bimi: Bimi
    sns: Sns
    importer: Importer
    events: Batcher[event_intake.Post, int | None]
    sends: Batcher[tuple[Caller, Send], Receipt]
    scheduler: Scheduler
    health_check: HealthCheck
    authenticator: Authenticator
    request_limiter: RateLimiter
    signup_limiter: RateLimiter
    login_limiter: LoginLimiter

    @classmethod
    def build(cls, settings: Settings, db: Database, clock: Clock) -> Self:
        outbound, scheduler = Outbound(settings, clock), Scheduler(clock)
        return cls(
            settings=settings,
            db=db,
            clock=clock,
            links=Links(settings.server.url, db.keyring.tokens),
            outbound=outbound,
            mx_checker=MxChecker(outbound, clock),
            verifier=Verifier(settings, db, outbound, clock),
            bimi=Bimi(db, outbound, settings.server.url),
            sns=Sns(settings.relays, db, outbound),
            importer=Importer(settings, db, outbound, clock),
            events=Batcher(lambda posts: db.write(event_intake.take, posts)),
            sends=Batcher(lambda sends: db.write(single_send.send_all, sends)),
            scheduler=scheduler,
            health_check=HealthCheck(db, scheduler, clock),
            authenticator=Authenticator(db),
            request_limiter=RateLimiter(settings.limits.requests_per_second, SECOND, clock),
            signup_limiter=RateLimiter(settings.limits.signups_per_minute, MINUTE, clock),
            login_limiter=LoginLimiter(clock),
        )
