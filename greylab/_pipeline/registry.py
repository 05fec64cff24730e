"""Finds the installed plugins and builds their components by name."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from greylab._errors import InputError, describe, require_known, unknown
from greylab._pipeline import hooks
from greylab._pipeline.components import ROLES, Base, Component

NO_CORRECTOR = "none"
DEFAULT = "default"  # as an optimizer: each method's own
_ABSENT = {"corrector": (NO_CORRECTOR,), "optimizer": (DEFAULT,)}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_RESERVED = {NO_CORRECTOR, DEFAULT, "null", "true", "false"}

Choice = str | Mapping[str, Any] | Component


class Registry:
    """The components of the given plugins. A faulty plugin ends up in `problems`."""

    def __init__(self, plugins: Iterable[EntryPoint]) -> None:
        self.components: dict[str, dict[str, Any]] = {role: {} for role in ROLES}
        self.owners: dict[tuple[str, str], str] = {}
        self.versions: dict[type, tuple[str, str]] = {}  # the outside package behind a class
        self.problems: list[str] = []
        self._names: dict[type, str] = {}
        # Built-ins go first, so that no outside plugin can take their names.
        for plugin in sorted(plugins, key=lambda plugin: (not _is_built_in(plugin), plugin.name)):
            try:
                offered = _collect(plugin)
            except (Exception, SystemExit) as error:
                self.problems.append(f"Plugin '{plugin.name}' was left out: {describe(error)}")
                continue
            for role, name, component in offered:
                self._add(plugin, role, name, component)

    def _add(self, plugin: EntryPoint, role: str, name: str, component: Component) -> None:
        if owner := self.owners.get((role, name)):
            self.problems.append(
                f"Plugin '{plugin.name}' offers the {role} '{name}', which plugin '{owner}' "
                "already provides. It was left out; give it another name."
            )
            return
        self.components[role][name] = component
        self.owners[role, name] = plugin.name
        self._names.setdefault(type(component), name)
        if plugin.dist is not None and not _is_built_in(plugin):
            self.versions[type(component)] = plugin.dist.name, plugin.dist.version

    def choices(self, role: str) -> list[str]:
        return [*_ABSENT.get(role, ()), *sorted(self.components[role])]

    def name_of(self, component: Component | None) -> str:
        """The first name under which its class was registered."""
        if component is None:
            return NO_CORRECTOR
        return self._names.get(type(component), type(component).__name__)

    def build(self, role: str, choice: Choice) -> Any:
        """A component from its name, from a mapping of `name` and settings, or as it is."""
        if isinstance(choice, str):
            if choice in _ABSENT.get(role, ()):
                return None
            if choice not in self.components[role]:
                raise unknown(role, choice, self.choices(role))
            return self.components[role][choice]
        if isinstance(choice, ROLES[role]):
            return choice
        if not isinstance(choice, Mapping) or "name" not in choice:
            raise InputError(
                f"The {role} must be a name, a mapping with 'name', or an instance of "
                f"greylab.plugin.{ROLES[role].__name__}, not {choice!r}."
            )
        settings = dict(choice)
        component = self.build(role, settings.pop("name"))
        kind = f"setting of {role}={self.name_of(component)}:"
        require_known(kind, settings, settings_of(component))
        return dataclasses.replace(component, **settings) if settings else component


def settings_of(component: Component | None) -> dict[str, Any]:
    fields = dataclasses.fields(component) if component is not None else ()
    return {field.name: getattr(component, field.name) for field in fields}


@cache
def registry() -> Registry:
    """The registry of everything installed under the `greylab` entry-point group."""
    return Registry(entry_points(group="greylab"))


def base_named(name: str, **settings: Any) -> Base:
    """Build another plugin's base with these settings, for a component that builds on it."""
    return registry().build("base", {"name": name, **settings} if settings else name)


def _is_built_in(plugin: EntryPoint) -> bool:
    return plugin.module.startswith("greylab_plugins.")


def _collect(plugin: EntryPoint) -> list[tuple[str, str, Component]]:
    """Ask one plugin, through a manager of its own, so that its faults stay its own."""
    manager = pluggy.PluginManager("greylab")
    manager.add_hookspecs(hooks)
    manager.register(plugin.load(), plugin.name)
    manager.check_pending()
    offered = []
    for role, kind in ROLES.items():
        for mapping in getattr(manager.hook, f"greylab_{role}s")():
            for name, entry in mapping.items():
                component = entry() if isinstance(entry, type) else entry
                if not isinstance(component, kind):
                    raise InputError(f"its {role} '{name}' is no greylab.plugin.{kind.__name__}.")
                if not _NAME.fullmatch(name) or name.lower() in _RESERVED:
                    raise InputError(f"'{name}' cannot be a name; use letters, digits, - and _.")
                offered.append((role, name, component))
    if not offered:
        raise InputError("it offers no component. Is its hook marked with @hookimpl?")
    return offered
