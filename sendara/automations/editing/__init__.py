"""Edits any API's automation as a flow's document, within what that API can express."""
