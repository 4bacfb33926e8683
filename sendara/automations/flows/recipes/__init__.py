"""Ready-made flows, as the files that `sendara automations import` takes."""

from importlib.resources import files

# Where their links lead, until the user puts in their own.
SHOP = "shop.example.com"


def names() -> list[str]:
    found = (file.name for file in files(__package__).iterdir())
    return sorted(name.removesuffix(".json") for name in found if name.endswith(".json"))


def text(name: str) -> str:
    return files(__package__).joinpath(f"{name}.json").read_text(encoding="utf-8")
