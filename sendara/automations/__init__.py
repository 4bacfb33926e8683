"""The one engine that runs every kind of automation, whichever API created it.

Start with `model.graph`, which says what an automation is. `automations` creates and changes one,
`triggers` starts its runs and `runtime` advances them. `dialects` holds each API's limits.
"""
