"""Reads the settings file, applies overrides from the environment, and explains any errors."""

import codecs
import difflib
import json
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import SecretStr, ValidationError

from sendara.config.fields import Section
from sendara.config.settings import Settings
from sendara.core.errors import SetupError

_PREFIX = "SENDARA_"
_DEFAULT_PATHS = (Path("sendara.toml"), Path("/etc/sendara/sendara.toml"))

Table = dict[str, Any]


def load(path: Path | None, environment: Mapping[str, str]) -> Settings:
    path = path or find(environment)
    table = parse(path) if path else {}
    for name, value in sorted(environment.items()):
        keys = name.removeprefix(_PREFIX).lower().split("__")
        # Other programs use the prefix too, as in SENDARA_API_KEY.
        if name.startswith(_PREFIX) and (len(keys) > 1 or keys[0] in Settings.model_fields):
            _override(table, keys, value, name)
    folder = (path.parent if path else Path()).resolve()
    try:
        return Settings.model_validate(_prepare({"data_dir": "data", **table}, Settings, folder))
    except ValidationError as error:
        raise SetupError(f"Bad setting {_explain(error)}") from None


def setting_keys(model: type[Section] = Settings) -> Iterator[str]:
    """Yields the dotted name of every setting, such as `server.port`."""
    for key, field in model.model_fields.items():
        if section := _section_in(field.annotation):
            yield from (f"{key}.{inner}" for inner in setting_keys(section))
        else:
            yield key
            if field.annotation is SecretStr:
                yield f"{key}_file"


def find(environment: Mapping[str, str]) -> Path | None:
    """Returns the path in SENDARA_CONFIG, or else the first default settings file that exists."""
    if named := environment.get("SENDARA_CONFIG"):
        return Path(named)
    try:
        return next((path for path in _DEFAULT_PATHS if path.exists()), None)
    except OSError as error:
        raise SetupError(f"Cannot read {error.filename}: {error.strerror}") from None


def _read_text(path: Path, what: str) -> str:
    try:
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except OSError as error:
        raise SetupError(f"Cannot read {what} {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise SetupError(f"Cannot read {what} {path}: save it as UTF-8") from None


def parse(path: Path) -> Table:
    """Returns the settings file's TOML as a dictionary, without validation or overrides."""
    try:
        return tomllib.loads(_read_text(path, "the settings file"))
    except tomllib.TOMLDecodeError as error:
        raise SetupError(f"{path} is not valid TOML: {error}") from None


class _FromEnvironment(str):
    """Marks text from an environment variable, which is split if its setting is a list."""


def _override(table: Any, keys: list[str], value: str, variable: str) -> None:
    *sections, last = keys
    for position, key in enumerate(sections):
        if isinstance(table, list):
            table = _relay(table, key, variable)
        elif isinstance(table, dict):
            table = table.setdefault(key, [] if (position, key) == (0, "relays") else {})
    if not isinstance(table, dict):
        raise SetupError(f"{variable} names no setting")
    # A secret from the environment replaces both `name` and `name_file` in the file.
    table.pop(f"{last}_file", None)
    table.pop(last.removesuffix("_file"), None)
    table[last] = _split(value, variable) if keys == ["relays"] else _FromEnvironment(value)


def _relay(relays: list[Any], key: str, variable: str) -> Any:
    """Returns the settings table of the relay that has the given name or position.

    If the position is one past the last relay, this adds an empty table and returns it.
    """
    for position, relay in enumerate(relays):
        if isinstance(relay, dict) and key in (str(position), str(relay.get("name", "")).lower()):
            return relay
    if key != str(len(relays)):
        raise SetupError(f'{variable}: no relay has the name or position "{key}"')
    relays.append({})
    return relays[-1]


def _split(value: str, name: str) -> Any:
    if not value.lstrip().startswith("["):
        return [item.strip() for item in value.split(",") if item.strip()]
    try:
        return json.loads(value)
    except ValueError:
        raise SetupError(
            f"Bad setting {name}: must be a JSON array, or values and commas"
        ) from None


def _section_in(annotation: Any) -> type[Section] | None:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Section):
            return candidate
    return None


def _prepare(table: Any, model: type[Section], folder: Path, prefix: str = "") -> Any:
    """Returns a table of settings, made ready for validation.

    Unknown keys are refused, secrets are read from the files that `…_file` keys name, and relative
    paths are resolved against the settings file's folder.
    """
    if not isinstance(table, dict):
        return table
    prepared: Table = {}
    for key, value in table.items():
        secret = model.model_fields.get(key.removesuffix("_file"))
        if key in model.model_fields:
            annotation = model.model_fields[key].annotation
            prepared[key] = _prepare_value(value, annotation, folder, prefix + key)
        elif secret is None or secret.annotation is not SecretStr:
            raise _unknown_key(prefix, key)
    for key in table.keys() - prepared.keys():
        if not table[key]:
            continue
        name = key.removesuffix("_file")
        if prepared.get(name):
            raise SetupError(f"Bad setting {prefix}{key}: set either it or {name}, not both")
        prepared[name] = _read_text(folder / str(table[key]), prefix + key).rstrip("\r\n")
    return prepared


def _prepare_value(value: Any, annotation: Any, folder: Path, name: str) -> Any:
    is_list = get_origin(annotation) is list
    if isinstance(value, _FromEnvironment):
        value = _split(value, name) if is_list else str(value)
    if section := _section_in(annotation):
        if not is_list:
            return _prepare(value, section, folder, f"{name}.")
        if not isinstance(value, list):
            raise SetupError(f"Bad setting {name}: start each with [[{name}]], in double brackets")
        return [_prepare(item, section, folder, f"{name}.") for item in value]
    if Path in (annotation, *get_args(annotation)) and isinstance(value, str):
        return folder / Path(value).expanduser() if value or annotation is Path else None
    return value


def _unknown_key(prefix: str, key: str) -> SetupError:
    known = [*setting_keys(), *Settings.model_fields]
    # The right name under the wrong heading is the most likely mistake.
    misplaced = [name for name in known if name.rpartition(".")[2] == key]
    nearest = difflib.get_close_matches(prefix + key.lower(), misplaced or known, n=1, cutoff=0)
    return SetupError(f"Unknown setting {prefix}{key}. The nearest is {nearest[0]}.")


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in first["loc"])
    problem = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if first["type"] == "missing":
        problem = "is required"
    return f"{name[1:]}: {problem}" if name else problem
