"""Provides a set that takes about ten bytes per string, a tenth of what Python's `set` takes."""

_BUCKETS = 8192


class CompactSet:
    """A set of strings, such as an import's addresses, that stores only their 64-bit hashes.

    The hashes are packed into many small byte strings, and a lookup searches one of those.
    """

    def __init__(self) -> None:
        self._buckets = [b""] * _BUCKETS

    def __contains__(self, text: str) -> bool:
        number = hash(text)
        return number.to_bytes(8, signed=True) in self._buckets[number % _BUCKETS]

    def add(self, text: str) -> bool:
        """Adds the string to the set, and returns whether it is new."""
        number = hash(text)
        place, digest = number % _BUCKETS, number.to_bytes(8, signed=True)
        if digest in self._buckets[place]:
            return False
        self._buckets[place] += digest
        return True
