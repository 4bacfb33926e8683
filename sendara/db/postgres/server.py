"""Connects to the PostgreSQL server and describes its errors, never revealing the password."""

from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from sendara.core.errors import SetupError
from sendara.db.postgres import tls, values

# A server that has vanished is noticed within about ten seconds. The URL can override each.
_DEFAULTS = {
    "application_name": "sendara",
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 10_000,
}
_KEPT_STATEMENTS = 512


class Server:
    def __init__(self, url: str) -> None:
        try:
            given = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):  # the driver's message would quote the URL
            raise SetupError(
                "The database's URL cannot be read. Write a % in it as %25, and check the names "
                "after its ?."
            ) from None
        self._options: dict[str, Any] = {**_DEFAULTS, **given, "client_encoding": "UTF8"}
        self._options |= tls.defaults(given)
        self.unverified_tls_mode = tls.unverified_mode(self._options)
        user = f"{given['user']}@" if "user" in given else ""
        port = f":{given['port']}" if "port" in given else ""
        self.name = f"postgresql://{user}{given.get('host', '')}{port}/{given.get('dbname', '')}"

    def connect(self) -> psycopg.Connection[Any]:
        connection = psycopg.connect(
            autocommit=True, cursor_factory=psycopg.RawCursor, **self._options
        )
        connection.prepared_max = _KEPT_STATEMENTS
        values.adapt(connection)
        return connection

    def explain(self, error: Exception) -> str:
        """Returns the cause of a failure, with advice if it is about the server's certificate."""
        advice = tls.advice(self._options, cause(error))
        return f"{cause(error)}. {advice}" if advice else cause(error)

    async def connect_on_the_loop(self) -> psycopg.AsyncConnection[Any]:
        return await psycopg.AsyncConnection.connect(autocommit=True, **self._options)


def cause(error: Exception) -> str:
    """Returns the first line of a driver's error, since later lines may quote SQL and rows."""
    return " ".join(str(error).partition("\n")[0].split()).removeprefix("connection failed: ")
