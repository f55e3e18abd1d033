"""The settings: a module per section of `sparewise.toml`, and how they are loaded."""

from sparewise.domain.settings.root import Settings

__all__ = ["Settings"]
