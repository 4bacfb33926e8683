"""The template languages. Start with `languages`, which parses any of them."""
