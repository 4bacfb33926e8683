"""Extracts the punctuation of JSON, so that limits can be checked before the JSON is parsed."""


class JsonScanner:
    """Finds chosen punctuation characters in JSON that arrives in chunks, split at any byte."""

    def __init__(self, wanted: bytes) -> None:
        self._unwanted = bytes(set(range(256)) - set(wanted + b'"'))
        self._is_in_string = 0
        self._backslash = b""

    def of(self, data: bytes) -> bytes:
        """Takes the next chunk of JSON, and returns the wanted punctuation outside its strings."""
        plain = (self._backslash + data).replace(b"\\\\", b"").replace(b'\\"', b"")
        self._backslash = b"\\" if plain.endswith(b"\\") else b""
        pieces = plain.translate(None, self._unwanted).split(b'"')
        punctuation = b"".join(pieces[self._is_in_string :: 2])
        self._is_in_string = (self._is_in_string + len(pieces) - 1) % 2
        return punctuation
