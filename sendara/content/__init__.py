"""Owns what mail says: its content, the template languages, and the added links and footer.

`authoring` serves editors, `languages` parses templates, `store` keeps content, and `render` fills
it in for a recipient. Start with `store.contents`.
"""
