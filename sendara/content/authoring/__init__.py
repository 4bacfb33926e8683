"""Owns what authors work with: stored templates, Markdown and MJML, previews and checks.

Start with `templates`, then `editor_content`.
"""
