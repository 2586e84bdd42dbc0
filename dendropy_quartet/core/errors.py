"""The errors and the warning that users meet, and the wording they share."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterable
from types import ModuleType

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class QuartetError(Exception):
    """The base of every error that this package raises on purpose."""


class InputError(QuartetError, ValueError):
    """The data or an option cannot be used; the message gives cause, place and remedy."""


class PluginError(QuartetError):
    """A plugin could not be loaded, or one of its parts broke its contract."""


class MissingExtraError(QuartetError, ImportError):
    """An optional dependency is not installed."""


class QuartetWarning(UserWarning):
    """Something was skipped or assumed, and the work went on."""


def warn(message: str) -> None:
    """Issue a `QuartetWarning` that points at the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, QuartetWarning, stacklevel=level)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from the '{extra}' extra; "
            f'in the dendropy-quartet source folder, run: pip install ".[{extra}]"'
        ) from error


def listed(items: Iterable[object], most: int = 10) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(number: int, singular: str, plural: str = "") -> str:
    """Return a number with its noun, such as '1 taxon' or '1,200 taxa'."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"
