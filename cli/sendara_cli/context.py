"""Provides what the commands share: their settings, their database and their common options."""

import asyncio
import gc
import json
import os
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from pydantic_core import from_json

from sendara import config
from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.core.clock import Clock
from sendara.core.errors import Code, SendaraError, SetupError
from sendara.db import Database, Tx, store_of
from sendara.formats import validation
from sendara.operations import file_ownership

if TYPE_CHECKING:
    from sendara.net.outbound import Outbound

T = TypeVar("T")

_CONFIG = "sendara.config"
_MAX_JSON_DEPTH = 64


def _remember_config(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is not None:
        context.meta[_CONFIG] = path


# This option may come before or after a command's name.
config_option = click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    expose_value=False,
    callback=_remember_config,
    help="The settings file.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def checked_by(check: Callable[[str], str]) -> Callable[[Any, Any, str | None], str | None]:
    """Turns a validation function into a click callback. An empty value is accepted."""

    def callback(_context: Any, _option: Any, value: str | None) -> str | None:
        try:
            return value and check(unicode_text(value))
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def unicode_text(value: str) -> str:
    """Returns an argument unchanged, or raises if the shell passed bytes that are not UTF-8."""
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise ValueError("is not valid UTF-8")
    return value


account_option = click.option(
    "--account",
    default=accounts.DEFAULT,
    show_default=True,
    callback=checked_by(unicode_text),
    help="The account's name.",
)


def config_path() -> Path | None:
    path: Path | None = click.get_current_context().meta.get(_CONFIG)
    return path


def load_settings(path: Path | None = None) -> Settings:
    settings = config.load(path or config_path(), os.environ)
    click.get_current_context().call_on_close(
        partial(file_ownership.hand_over_data, settings.data_dir)
    )
    return settings


def run_with_outbound(settings: Settings, work: Callable[["Outbound", Clock], Awaitable[T]]) -> T:
    from sendara.net.outbound import Outbound

    async def with_outbound() -> T:
        clock = Clock()
        outbound = Outbound(settings, clock)
        try:
            return await work(outbound, clock)
        finally:
            await outbound.close()

    return asyncio.run(with_outbound())


def write(function: Callable[[Tx], T], *, announce: bool = False) -> T:
    return run(lambda db: db.write(function), may_create=True, announce=announce)


def read(function: Callable[[Tx], T]) -> T:
    return run(lambda db: db.read(function))


def run(
    work: Callable[[Database], Awaitable[T]], *, may_create: bool = False, announce: bool = False
) -> T:
    """Opens the database, runs `work` on it and returns the result.

    With `announce`, the database's name is printed first. A user who runs the command in the wrong
    folder can then see that it changed another database than the daemon's.
    """
    settings = load_settings()
    store = store_of(settings)
    is_new = not store.exists()
    if announce:
        click.echo(f"Database: {store.name}{' (new)' if is_new else ''}", err=True)
    if is_new and not may_create:
        raise no_database(store.name)

    async def with_database() -> T:
        async with Database.open(store, Clock()) as db:
            if is_new:  # otherwise the settings with which the daemon last started stay in force
                from sendara.operations import stored_settings

                await db.write(stored_settings.apply, settings)
            return await work(db)

    return asyncio.run(with_database())


def no_database(name: object) -> SetupError:
    return SetupError(f"There is no database at {name}. Is this the right folder or --config?")


def freeze_garbage_collector() -> None:
    """Hides all existing objects from the garbage collector, which then has less to scan."""
    gc.freeze()


def caller(tx: Tx, account: str) -> Caller:
    return Caller(accounts.named(tx, account).id)


def read_json(name: str) -> Any:
    """Reads JSON from a file, or from standard input for "-".

    UTF-16 is accepted too, since some editors and shells save it.
    """
    with click.open_file(name, "rb") as file:
        raw = file.read()
    try:
        data = from_json(raw.decode(json.detect_encoding(raw)), allow_inf_nan=False)
        validation.check_storable(data, max_depth=_MAX_JSON_DEPTH)
    except (ValueError, SendaraError) as error:
        raise SendaraError(Code.INVALID_REQUEST, f"{name} is not valid JSON: {error}") from None
    return data
