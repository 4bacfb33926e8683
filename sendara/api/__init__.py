"""The HTTP APIs. Handlers parse, call one domain function and present."""
