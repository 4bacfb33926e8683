"""Takes messages from the outbox, builds their MIME and puts them to a relay."""
