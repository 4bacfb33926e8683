"""Hides template tags and comments from a compiler that would move or escape them."""

import re
import secrets

TAG = r"\{\{\{[^{}]*+\}\}\}|\{\{[^{}]*+\}\}|\{%(?>[^{}%]|%(?!\}))*+%\}"
BRACKET_TAG = r"\[\[(?>[^\[\]]|\[[^\[\]]*+\])*+\]\]|\[%(?>[^\[%]|\[(?!%)|%(?!\]))*+%\]"
COMMENT = r"<!--(?s:.*?)(?:-->|\Z)|<!\[[^<>]*+\]>"


class TagMask:
    """Replaces text with placeholders that a compiler leaves alone, and restores it afterwards."""

    def __init__(self) -> None:
        self._prefix = f"s{secrets.token_hex(6)}n"
        self._hidden: list[str] = []
        self.pattern = rf"{self._prefix}\d+e"

    def word(self, text: str) -> str:
        self._hidden.append(text)
        return f"{self._prefix}{len(self._hidden) - 1}e"

    def comment(self, text: str) -> str:
        return f"<!--{self.word(text)}-->"

    def restore(self, html: str) -> str:
        word = rf"{self._prefix}(\d+)e"
        # In a code block or a title, a comment's brackets come back escaped.
        stand_in = re.compile(rf"(?:<|&lt;)!--{word}--(?:>|&gt;)|{word}")
        return stand_in.sub(lambda found: self._hidden[int(found[1] or found[2])], html)
