"""Relates each account to its sandbox, which holds everything that the account's test keys make.

A sandbox is stored as an account of its own, so the checks that keep accounts apart also keep a
test key away from real data. The account that a sandbox belongs to is called its live account. The
sandbox's id is the negative of the live account's id, so either id gives the other without a query.
Code that lets a test key use the live account's data calls `live_id` or `with_live`.
"""


def is_sandbox(account_id: int) -> bool:
    return account_id < 0


def sandbox_id(account_id: int) -> int:
    return -abs(account_id)


def live_id(account_id: int) -> int:
    return abs(account_id)


def with_live(account_id: int) -> set[int]:
    """Returns the given account id, and for a sandbox also the id of the account it belongs to."""
    return {account_id, live_id(account_id)}


def with_sandbox(account_id: int) -> set[int]:
    """Returns the given account id and, unless that is a sandbox, the id of its sandbox."""
    return {account_id, sandbox_id(account_id)}
