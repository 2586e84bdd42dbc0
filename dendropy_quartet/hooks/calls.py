"""Calling a part so that whatever it does wrong is reported under its name."""

from typing import Any

import numpy as np

from dendropy_quartet.core.arrays import Floats
from dendropy_quartet.core.errors import PluginError, QuartetError
from dendropy_quartet.hooks.registry import BUILT_IN, Part


def broken(part: Part, fault: str) -> PluginError:
    """Return the error for a part that broke its contract."""
    return PluginError(f"the {part.kind} {part.name!r} from {part.origin} {fault}")


def call_part(part: Part, method: str, *arguments: Any) -> Any:
    """Call a method of a part."""
    if not callable(getattr(part.value, method, None)):
        raise broken(part, f"has no method {method}()")
    try:
        return getattr(part.value, method)(*arguments)
    except (QuartetError, MemoryError):
        raise
    except Exception as error:
        if part.origin == BUILT_IN:
            raise
        raise broken(part, f"raised {type(error).__name__} in {method}(): {error}") from error


def checked_floats(part: Part, returned: Any, shape: tuple[int, ...]) -> Floats:
    """Return what a part returned as an array of this shape, with no NaN."""
    try:
        values = np.asarray(returned, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise broken(part, f"returned {type(returned).__name__}, not an array") from error
    if values.shape != shape:
        raise broken(part, f"returned an array of shape {values.shape}, not {shape}")
    if np.isnan(values).any():
        raise broken(part, "returned NaN")
    return values
