"""Provides what the APIs and the dashboard share: routing, authentication, limits and parsing.

Start with `routes`, which declares a route, and `endpoint`, which serves one request. A surface is
a group of routes with the same conventions, such as one API or the dashboard.
"""
