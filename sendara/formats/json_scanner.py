"""Picks the punctuation out of JSON without parsing it, so that a limit can be checked first."""


class JsonScanner:
    """Takes a text in pieces, which may end anywhere."""

    def __init__(self, wanted: bytes) -> None:
        self._unwanted = bytes(set(range(256)) - set(wanted + b'"'))
        self._is_in_string = 0
        self._backslash = b""

    def of(self, data: bytes) -> bytes:
        """The wanted marks of the next piece that stand outside strings."""
        plain = (self._backslash + data).replace(b"\\\\", b"").replace(b'\\"', b"")
        self._backslash = b"\\" if plain.endswith(b"\\") else b""
        pieces = plain.translate(None, self._unwanted).split(b'"')
        marks = b"".join(pieces[self._is_in_string :: 2])
        self._is_in_string = (self._is_in_string + len(pieces) - 1) % 2
        return marks
