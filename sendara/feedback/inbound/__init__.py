"""Mail that arrives from outside. Start with `inbound_router`, which sorts out bounces."""
