"""Static lists and segments. Start with `lists`; `segments` compiles rules to SQL."""
