"""Defines the operator's settings, and loads them from a TOML file and the environment.

Start with `settings`, which has the defaults and checks. `loading` reads the file.
"""

from sendara.config.loading import load
from sendara.config.relays import RelaySettings
from sendara.config.settings import DeliverySettings, SenderSettings, Settings

__all__ = ["DeliverySettings", "RelaySettings", "SenderSettings", "Settings", "load"]
