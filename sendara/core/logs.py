"""Writes structured logs, with one line for each event, as `key=value` pairs or as JSON."""

import asyncio
import json
import logging
import re
import sys
from contextlib import suppress

from sendara.core.clock import SECOND, format_time

_BARE_VALUE = re.compile(r"[\w./:{}@+-]+", re.ASCII)
# A relay's reply or an exception can quote an address or a number, and erasure cannot reach a log.
_LOCAL_PART = re.compile(r"[\w.%+'=-]{1,64}(?=@[\w-]+\.\w)")
_PHONE_NUMBER = re.compile(r"\+\d{7,15}")


class Log:
    """Logs an event with its details as keyword fields.

    Callers must not pass API keys, tokens, recipients' addresses or message content.
    """

    def __init__(self, name: str) -> None:
        self._logger = logging.getLogger(name)

    def info(self, event: str, **fields: object) -> None:
        self._logger.info(event, extra={"fields": fields})

    def warning(self, event: str, **fields: object) -> None:
        self._logger.warning(event, extra={"fields": fields})

    def error(self, event: str, **fields: object) -> None:
        self._logger.error(event, extra={"fields": fields})

    def exception(self, event: str, **fields: object) -> None:
        self._logger.exception(event, extra={"fields": fields})


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        fields = {
            "time": format_time(int(record.created * SECOND)),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            fields["traceback"] = self.formatException(record.exc_info)
        if record.levelno > logging.INFO:
            fields = {key: _masked(value) for key, value in fields.items()}
        if self._as_json:
            return json.dumps(fields, default=str)
        return " ".join(f"{key}={_quoted(str(value))}" for key, value in fields.items())


class _Handler(logging.Handler):
    """Writes log lines to standard error.

    Info lines are buffered until the event loop's next iteration. Warnings and errors are written
    at once.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        try:
            self._lines.append(self.format(record) + "\n")
        except Exception:
            self.handleError(record)
        if record.levelno > logging.INFO:
            self.flush()
        elif len(self._lines) == 1:
            try:
                asyncio.get_running_loop().call_soon(self.flush)
            except RuntimeError:  # on another thread
                self.flush()

    def flush(self) -> None:
        self.acquire()
        try:
            text, self._lines = "".join(self._lines), []
            with suppress(OSError, ValueError):  # a full disk or a closed pipe must not stop mail
                sys.stderr.write(text)
                sys.stderr.flush()
        finally:
            self.release()


def _masked(value: object) -> object:
    if value is None or isinstance(value, int | float):
        return value
    return _PHONE_NUMBER.sub("+***", _LOCAL_PART.sub("***", str(value)))


def _quoted(value: str) -> str:
    return value if _BARE_VALUE.fullmatch(value) else json.dumps(value)


def configure(level: str, *, as_json: bool) -> None:
    # Every request logs a line, so skip collecting the thread, process and source file, which no
    # line shows. Python's logging guide documents these switches.
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging._srcfile = None
    handler = _Handler()
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # Libraries stay at "warning": below it they print the data that they handle.
    logging.getLogger("sendara").setLevel(level.upper())
