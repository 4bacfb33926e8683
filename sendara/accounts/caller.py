"""On whose behalf a domain function acts."""

from dataclasses import dataclass

from sendara.accounts import sandbox
from sendara.core.errors import Code, SendaraError


@dataclass(frozen=True, slots=True)
class Caller:
    account_id: int  # for a test key, the id of the account's sandbox
    key_id: int | None = None
    # When an automation acts: those that the contact has entered since their last wait.
    trail: tuple[int, ...] = ()
    starts_runs: bool = True  # if not, its changes to contacts can still end runs

    @property
    def test_mode(self) -> bool:
        return sandbox.is_sandbox(self.account_id)

    @property
    def live_account_id(self) -> int:
        """The account that owns the keys, domains and billing, which a sandbox does not have."""
        return sandbox.live_id(self.account_id)

    def require_live(self, action: str) -> None:
        """Refuses a test key an action whose effect would reach beyond its sandbox."""
        if self.test_mode:
            raise SendaraError(Code.FORBIDDEN, f"A test key cannot {action}.")
