"""Adapts the indexes of migrations 1 to 16 to PostgreSQL.

Those migrations are released and cannot be edited, so the SQL that this module makes from them must
not change either. A later migration has its own statements for each engine, as `schema.for_engine`
describes.
"""

import re

from sendara.db import schema

LAST = 16

_REPLACEMENTS = {
    # A token can be longer than the 2,704 bytes that an entry of a B-tree may have.
    r"CREATE UNIQUE INDEX contacts_by_device ON contacts \(device_token": """
        CREATE INDEX contacts_by_token ON contacts USING hash (device_token);
        CREATE UNIQUE INDEX contacts_by_device ON contacts (md5(device_token)""",
    # So can an attribute's name. The names are the keys of one JSON object, and so unique already.
    r",\s+PRIMARY KEY \(contact_id, name\)\s+\)": """);
        CREATE INDEX attributes_by_contact ON contact_attributes (contact_id)""",
}
_INDEX = re.compile(r"(CREATE INDEX \w+ ON (\w+) )\(([\w, ]+)\)")
_INTEGER_KEY = re.compile(r"CREATE TABLE (\w+) \(\s+(\w+) INTEGER PRIMARY KEY")


def adapt_indexes(script: str) -> str:
    """Appends the table's key to each index, and replaces two indexes unfit for PostgreSQL.

    SQLite ends every index with the row's key by itself, and our queries order by that key. The two
    replaced indexes are on values that can be too long for PostgreSQL's B-tree.
    """
    early = "".join(text for version, text in schema.scripts().items() if version <= LAST)
    keys = dict(_INTEGER_KEY.findall(early))

    def with_key(index: re.Match[str]) -> str:
        head, table, columns = index.groups()
        lacks_key = table in keys and keys[table] not in columns.split(", ")
        return f"{head}({columns}, {keys[table]})" if lacks_key else index[0]

    script = _INDEX.sub(with_key, script)
    for pattern, replacement in _REPLACEMENTS.items():
        script = re.sub(pattern, replacement, script)
    return script
