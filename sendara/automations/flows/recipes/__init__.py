"""Ready-made flows, stored as the JSON files that `sendara automations import` takes.

Each file beside this module is one recipe. `names` lists them and `text` reads one.
"""

from importlib.resources import files

# The recipes' links lead to this host until the user replaces them.
SHOP = "shop.example.com"


def names() -> list[str]:
    found = (file.name for file in files(__package__).iterdir())
    return sorted(name.removesuffix(".json") for name in found if name.endswith(".json"))


def text(name: str) -> str:
    return files(__package__).joinpath(f"{name}.json").read_text(encoding="utf-8")
