"""Renders stored content for one recipient. Start with `compiled`."""
