"""Each account has a sandbox, which holds everything that its test keys make.

A sandbox is stored as an account of its own, so the checks that keep accounts apart also keep a
test key away from live data. Its id is the negative of its account's, so that either is known from
the other without a query. Code that lets a test key use something live says so with `live_id` or
`with_live`.
"""


def is_sandbox(account_id: int) -> bool:
    return account_id < 0


def sandbox_id(account_id: int) -> int:
    return -abs(account_id)


def live_id(account_id: int) -> int:
    return abs(account_id)


def with_live(account_id: int) -> set[int]:
    """Returns the given account id, and for a sandbox also the id of its live account."""
    return {account_id, live_id(account_id)}


def with_sandbox(account_id: int) -> set[int]:
    """Returns the given account id, and for a live account also the id of its sandbox."""
    return {account_id, sandbox_id(account_id)}
