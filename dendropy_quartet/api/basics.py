"""Errors, and what a plugin needs in order to register its parts."""

from dendropy_quartet.core.errors import (
    InputError,
    MissingExtraError,
    PluginError,
    QuartetError,
    QuartetWarning,
)
from dendropy_quartet.hooks.registry import register_plugin
from dendropy_quartet.hooks.specs import hookimpl

__all__ = [
    "InputError",
    "MissingExtraError",
    "PluginError",
    "QuartetError",
    "QuartetWarning",
    "hookimpl",
    "register_plugin",
]
