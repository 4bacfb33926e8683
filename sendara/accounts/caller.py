"""Defines `Caller`: the account and API key on whose behalf an action is done."""

from dataclasses import dataclass

from sendara.accounts import sandbox
from sendara.core.errors import Code, SendaraError


@dataclass(frozen=True, slots=True)
class Caller:
    account_id: int  # for a test key, the id of the account's sandbox
    key_id: int | None = None
    # When an automation acts, these are the automations that the contact has entered since their
    # last wait.
    trail: tuple[int, ...] = ()
    starts_runs: bool = True  # if false, the caller's changes to contacts can only end runs

    @property
    def test_mode(self) -> bool:
        return sandbox.is_sandbox(self.account_id)

    @property
    def live_account_id(self) -> int:
        """Returns the id of the account itself, never that of its sandbox, even for a test key.

        Keys, domains and billing belong to the account itself.
        """
        return sandbox.live_id(self.account_id)

    def require_live(self, action: str) -> None:
        """Raises if the caller is a test key. Actions with effects outside a sandbox call this."""
        if self.test_mode:
            raise SendaraError(Code.FORBIDDEN, f"A test key cannot {action}.")
