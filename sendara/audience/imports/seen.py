"""A set of texts that takes about ten bytes for each, where Python's would take a hundred."""

from collections import defaultdict

_BUCKETS = 16_384


class Seen:
    """It keeps their 64-bit hashes, in buckets that are short enough to search."""

    def __init__(self) -> None:
        self._buckets: defaultdict[int, bytearray] = defaultdict(bytearray)

    def __contains__(self, text: str) -> bool:
        number = hash(text)
        return number.to_bytes(8, signed=True) in self._buckets.get(number % _BUCKETS, b"")

    def add(self, text: str) -> bool:
        """Returns whether it is new."""
        number = hash(text)
        bucket, digest = self._buckets[number % _BUCKETS], number.to_bytes(8, signed=True)
        if digest in bucket:
            return False
        bucket += digest
        return True
