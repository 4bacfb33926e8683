"""Owns `sendara contacts`, which imports, exports and erases contacts.

Start with `command`. `importing` runs an import, and `import_report` prints its result.
"""
