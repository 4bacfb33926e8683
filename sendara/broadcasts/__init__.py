"""Owns broadcasts, each of which sends one content to a whole audience.

Start with `broadcasts`. `progress` is the background loop, `fan_out` creates the messages, and
`controls` holds, aborts and resends.
"""
