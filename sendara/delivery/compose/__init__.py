"""Builds and signs the MIME message. Start with `composer`."""
