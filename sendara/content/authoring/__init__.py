"""What authors work with: stored templates, Markdown and MJML, previews and checks."""
