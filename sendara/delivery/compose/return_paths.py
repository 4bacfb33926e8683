"""Builds and reads signed return paths (VERP), such as `bounce+<32 digits>@example.com`.

The digits identify a message and cannot be forged.
"""

from sendara.core.ids import Ids, Kind


def for_message(base: str, ids: Ids, message_id: int) -> str:
    local_part, _, domain = base.partition("@")
    return f"{local_part}+{ids.encode(Kind.RETURN_PATH, message_id).partition('_')[2]}@{domain}"


def message_in(address: str, ids: Ids) -> int | None:
    digits = address.lower().rpartition("@")[0].partition("+")[2]
    return ids.decode(Kind.RETURN_PATH, f"{Kind.RETURN_PATH}_{digits}")


def base_of(address: str) -> str:
    local_part, _, domain = address.lower().rpartition("@")
    return f"{local_part.partition('+')[0]}@{domain}"
