"""Records what recipients do with a message: opens, clicks and unsubscribes.

Start with `tracking`. `unsubscribes` serves the unsubscribe link, and `web_version` the mail as a
page.
"""
