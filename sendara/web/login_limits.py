"""Limits the rate of wrong passwords and second-factor codes at sign-in.

One network may make far fewer wrong tries at a user's password than all networks together may. A
stranger on one network therefore cannot use up the user's tries and lock the user out.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from sendara.core.clock import MINUTE, Clock
from sendara.core.errors import Code, SendaraError
from sendara.web.rate_limits import RateLimiter, network_of

_WINDOW = 15 * MINUTE


class LoginLimiter:
    def __init__(self, clock: Clock) -> None:
        self._pairs = RateLimiter(5, _WINDOW, clock)
        self._networks = RateLimiter(30, _WINDOW, clock)
        self._users = RateLimiter(50, _WINDOW, clock)
        self._codes = RateLimiter(5, _WINDOW, clock)

    @contextmanager
    def of_password(self, email: str, client: str) -> Iterator[None]:
        """Guards a `with` block that checks a password, and counts a wrong try if it raises.

        If there have been too many wrong tries for this user or from the client's network, this
        raises a SendaraError before the block runs.
        """
        network = network_of(client)
        with _counted(
            (self._pairs, (email, network)), (self._networks, network), (self._users, email)
        ):
            yield

    @contextmanager
    def of_code(self, user_id: int) -> Iterator[None]:
        with _counted((self._codes, user_id)):
            yield


@contextmanager
def _counted(*limits: tuple[RateLimiter, Hashable]) -> Iterator[None]:
    """Counts an attempt against each limit, and refunds it if the `with` block succeeds.

    Counting first means that concurrent attempts cannot exceed a limit.
    """
    for taken, (limiter, key) in enumerate(limits):
        headers: dict[str, str] = {}
        try:
            limiter.take(key, headers)
        except SendaraError:
            _give_back(limits[:taken])
            minutes = -(-int(headers["retry-after"]) // 60)
            message = f"Too many wrong tries. Try again in {minutes} min."
            raise SendaraError(Code.RATE_LIMIT_EXCEEDED, message) from None
    yield
    _give_back(limits)


def _give_back(limits: tuple[tuple[RateLimiter, Hashable], ...]) -> None:
    for limiter, key in limits:
        limiter.give_back(key)
