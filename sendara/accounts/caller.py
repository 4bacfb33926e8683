"""On whose behalf a domain function acts."""

from dataclasses import dataclass

from sendara.errors import Code, SendaraError


@dataclass(frozen=True, slots=True)
class Caller:
    account_id: int
    test_mode: bool = False
    key_id: int | None = None
    # When an automation acts: those that the contact has entered since their last wait.
    trail: tuple[int, ...] = ()
    starts_runs: bool = True  # if not, its changes to contacts can still end runs

    def guard_live(self, action: str, *, test_mode: bool) -> None:
        """Keeps a test key from anything that decides whether real mail goes out."""
        if self.test_mode and not test_mode:
            raise SendaraError(Code.FORBIDDEN, f"A test key cannot {action}.")
