"""Coalescent species-tree analysis inside DendroPy and Biopython.

Importing this package adds its methods to both libraries' trees and matrices.
The names reached from here are the public interface; the subpackages are private.
"""

import importlib as _importlib
import importlib.util as _importlib_util
import os as _os
import typing as _typing

from dendropy_quartet.hosts.attach import attach_methods as _attach_methods

__version__ = "0.1.0"

if _typing.TYPE_CHECKING:
    from dendropy_quartet.api.basics import *  # noqa: F403
    from dendropy_quartet.api.bootstrap import *  # noqa: F403
    from dendropy_quartet.api.constructors import *  # noqa: F403
    from dendropy_quartet.api.distance import *  # noqa: F403
    from dendropy_quartet.api.evaluate import *  # noqa: F403
    from dendropy_quartet.api.evidence import *  # noqa: F403
    from dendropy_quartet.api.matrix import *  # noqa: F403
    from dendropy_quartet.api.parsimony import *  # noqa: F403
    from dendropy_quartet.api.plugins import *  # noqa: F403
    from dendropy_quartet.api.search import *  # noqa: F403
    from dendropy_quartet.api.simulate import *  # noqa: F403
    from dendropy_quartet.api.support import *  # noqa: F403
else:
    # Most jobs take less time than importing everything would, so each module
    # of `api` loads when a name is first looked for in it: cheapest first.
    _AREAS = (
        "basics support matrix search distance parsimony simulate evaluate "
        "evidence bootstrap plugins constructors"
    )

    def _areas():
        for name in _AREAS.split():
            yield _importlib.import_module(f"{__name__}.api.{name}")

    def __getattr__(name):
        if name == "__all__":
            return sorted(public for area in _areas() for public in area.__all__)
        if not name.startswith("_"):
            for area in _areas():
                if name in area.__all__:
                    globals()[name] = getattr(area, name)
                    return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__getattr__("__all__"), "__version__"]


if not _importlib_util.find_spec(f"{__name__}.io._newick"):
    raise ImportError(
        f"{_os.path.dirname(__file__)} is a source folder whose kernels are not compiled, and it "
        "hides any installed copy; start Python in another folder, or run: pip install -e ."
    )

_attach_methods()
