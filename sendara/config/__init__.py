"""The settings: what they are (`settings`) and where they come from (`loading`)."""

from sendara.config.loading import load
from sendara.config.settings import (
    DeliverySettings,
    RelaySettings,
    SenderSettings,
    Settings,
)

__all__ = ["DeliverySettings", "RelaySettings", "SenderSettings", "Settings", "load"]
