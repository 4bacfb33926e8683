"""Broadcast's Sequences API, under /api/v1. Its sequences are automations.

Start with `sequences` and `steps`, which have the main routes. Subscribers are contacts.
"""

from sendara.api.sequences import (
    email_servers,
    enrolments,
    errors,
    segments,
    sequences,
    steps,
    subscribers,
)
from sendara.core.errors import Code
from sendara.web.routes import Surface, routes_of

SURFACE = Surface(
    routes_of(sequences, steps, enrolments, subscribers, segments, email_servers),
    errors.render,
    errors.SequencesError,
    name="Sequences",
    prefix="/api/v1/",
    optional_suffix=".json",
    out_of_scope=Code.UNAUTHORIZED,
    envelopes=("sequence", "sequence_step", "subscriber"),
    ignored_parameters=("broadcast_channel_id",),
)
