"""The settings: what they are (`settings`, `relays`) and where they come from (`loading`)."""

from sendara.config.loading import load
from sendara.config.relays import RelaySettings
from sendara.config.settings import DeliverySettings, SenderSettings, Settings

__all__ = ["DeliverySettings", "RelaySettings", "SenderSettings", "Settings", "load"]
