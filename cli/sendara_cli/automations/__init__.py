"""`sendara automations` manages and simulates automations. Start with `command`."""
