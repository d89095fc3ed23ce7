"""Settings: what they are, and how a user's file and flags become them."""

from firmrank.config.loading import load_settings
from firmrank.config.settings import Settings

__all__ = ["Settings", "load_settings"]
