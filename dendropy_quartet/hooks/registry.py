"""Finding a part by its kind and name.

A plugin's faults are kept until someone asks for what it should have offered,
so one broken plugin stops no other work. Other plugins are not even imported
while only built-in names are asked for.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import pluggy

from dendropy_quartet.core.errors import InputError, PluginError
from dendropy_quartet.core.taxa import suggestion
from dendropy_quartet.hooks import specs

BUILT_IN = "built-in"


@dataclass(frozen=True)
class Kind:
    """One kind of part: its hook, and the subpackage whose `parts` module has ours."""

    hook: str
    home: str


KINDS = {
    "prior": Kind("quartet_priors", "support"),
    "length estimator": Kind("quartet_length_estimators", "support"),
    "quartet estimator": Kind("quartet_estimators", "distance"),
    "aggregator": Kind("quartet_aggregators", "distance"),
    "distance method": Kind("quartet_distance_methods", "distance"),
    "parsimony criterion": Kind("quartet_parsimony_criteria", "parsimony"),
    "supertree method": Kind("quartet_supertree_methods", "parsimony"),
}


@dataclass(frozen=True)
class Part:
    """A registered part, and the plugin that it came from."""

    kind: str
    name: str
    origin: str
    value: Any = field(repr=False)


@dataclass
class Catalogue:
    """The parts of some plugins, and what went wrong in loading them."""

    parts: list[Part] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, origin: str, load: Callable[[], object]) -> None:
        """Take all the parts of a plugin or, if anything in it fails, none."""
        try:
            self.parts += _parts_of(load(), origin)
        except (Exception, SystemExit) as error:
            self.faults.append(f"plugin {origin} failed to load: {type(error).__name__}: {error}")


def _parts_of(plugin: object, origin: str) -> list[Part]:
    manager = pluggy.PluginManager(specs.PROJECT)
    manager.add_hookspecs(specs)
    manager.register(plugin, name=origin)
    manager.check_pending()
    parts = []
    for kind, about in KINDS.items():
        for offered in getattr(manager.hook, about.hook)():
            if not isinstance(offered, Mapping) or not all(isinstance(n, str) for n in offered):
                raise TypeError(f"{about.hook} must return a mapping from names to parts")
            parts += [Part(kind, name, origin, value) for name, value in offered.items()]
    return parts


@cache
def _built_in(home: str) -> list[Part]:
    return _parts_of(importlib.import_module(f"dendropy_quartet.{home}.parts"), BUILT_IN)


@cache
def _others() -> Catalogue:
    from importlib.metadata import entry_points

    catalogue = Catalogue()
    for entry in sorted(entry_points(group=specs.PROJECT), key=lambda entry: entry.name):
        source = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.value
        catalogue.add(f"{entry.name} ({source})", entry.load)
    return catalogue


def register_plugin(plugin: object, *, name: str) -> None:
    """Add a module or object with `hookimpl` functions that has no entry point.

    Raises
    ------
    PluginError
        If a hook is misspelt or fails, or a part's name is taken.
    """
    added = Catalogue()
    added.add(name, lambda: plugin)
    faults = added.faults or [
        _clash([*rivals, part]) for part in added.parts if (rivals := _named(part.kind, part.name))
    ]
    if faults:
        raise PluginError("; ".join(faults))
    _others().parts += added.parts


def all_parts() -> Catalogue:
    """Load every plugin, and list every part and every fault."""
    homes = dict.fromkeys(kind.home for kind in KINDS.values())
    parts = [part for home in homes for part in _built_in(home)] + _others().parts
    names = dict.fromkeys((part.kind, part.name) for part in parts)
    clashes = [_clash(rivals) for key in names if len(rivals := _named(*key)) > 1]
    parts.sort(key=lambda part: (list(KINDS).index(part.kind), part.name, part.origin))
    return Catalogue(parts, _others().faults + clashes)


def part_names(kind: str) -> list[str]:
    """Return the names of every part of a kind."""
    parts = _built_in(KINDS[kind].home) + _others().parts
    return sorted({part.name for part in parts if part.kind == kind})


def find_part(kind: str, wanted: object) -> Part:
    """Return the part with a name, or wrap an object that the caller gave in its place.

    A built-in name always means the built-in part.
    """
    if not isinstance(wanted, str):
        return Part(kind, getattr(wanted, "__name__", type(wanted).__name__), "the caller", wanted)
    for part in _built_in(KINDS[kind].home):
        if (part.kind, part.name) == (kind, wanted):
            return part
    found = _named(kind, wanted)
    if len(found) > 1:
        raise PluginError(_clash(found))
    if found:
        return found[0]
    names = part_names(kind)
    message = (
        f"no {kind} is called {wanted!r}{suggestion(wanted, names)}; choose from {', '.join(names)}"
    )
    if _others().faults:
        raise PluginError("; ".join([message, *_others().faults]))
    raise InputError(message)


def _named(kind: str, name: str) -> list[Part]:
    parts = _built_in(KINDS[kind].home) + _others().parts
    return [part for part in parts if (part.kind, part.name) == (kind, name)]


def _clash(rivals: list[Part]) -> str:
    origins = " and ".join(part.origin for part in rivals)
    return (
        f"the {rivals[0].kind} name {rivals[0].name!r} is taken more than once, by {origins}; "
        "rename or uninstall one plugin"
    )
