"""Owns the HTTP APIs, whose handlers parse a request, call the domain and build the reply.

`v1` is the main API, and the place to start reading. `sequences` and `omnisend` serve the clients
of those two services, `public` has the pages that recipients see, and `reference` serves /docs.
"""
