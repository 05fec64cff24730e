"""From a user's choices to a pipeline, and from a pipeline back to names and settings."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeGuard

from greylab._findings import Finding
from greylab._pipeline.components import Component, Trainable
from greylab._pipeline.conf import recommended_model
from greylab._pipeline.pipeline import Pipeline
from greylab._pipeline.presets import preset
from greylab._pipeline.registry import DEFAULT, NO_CORRECTOR, Choice, registry, settings_of
from greylab._pipeline.selection import Chosen, Selection, as_grid, candidates, written
from greylab._pipeline.settings import checked
from greylab._remedies import Remedy

STAGES = ("base", "residual", "corrector")
_OPTIMIZER_UNUSED = Finding(
    "optimizer-unused",
    "note",
    "This combination has nothing for an optimizer to train, so optimizer= is unused.",
)
_RESIDUAL_UNUSED = Finding(
    "residual-unused",
    "note",
    "With no corrector, the residual's settings are unused.",
    Remedy("Add {}.", {"corrector": ...}),
)
_NAMES = frozenset({str, type(None)})


def compose(
    model: str = "gm",
    base: Choice | None = None,
    residual: Choice | None = None,
    corrector: Choice | None = None,
    optimizer: Choice | None = None,
    select: Mapping[str, Any] | None = None,
) -> Pipeline:
    """The preset's pipeline, with the roles that are given in place of its own."""
    choices = (model, base, residual, corrector, optimizer)
    if select is not None and (grid := as_grid(select)):
        plain, parts = _compose(*choices), _parts(model, base, residual, corrector)
        found = candidates(grid, partial(_candidate, parts, optimizer))
        return Selection(plain.base, plain.residual, plain.corrector, (), grid, found)
    by_name = _NAMES.issuperset(map(type, choices))
    return _compose_cached(*choices) if by_name else _compose(*choices)


def _compose(
    model: str,
    base: Choice | None,
    residual: Choice | None,
    corrector: Choice | None,
    optimizer: Choice | None,
) -> Pipeline:
    built = _parts(model, base, residual, corrector)
    if _is_unnamed(optimizer):
        chosen = bool(optimizer.keys() - {"name"})
    else:
        chosen = optimizer is not None and registry().build("optimizer", optimizer) is not None
    pipeline = Pipeline(**{role: _with_optimizer(part, optimizer) for role, part in built.items()})
    notes = []
    if chosen and not any(getattr(part, "optimizer", None) for part in pipeline.active):
        notes.append(_OPTIMIZER_UNUSED)
    plain = _with_optimizer(_default_of(pipeline.residual), optimizer)
    if pipeline.corrector is None and pipeline.residual != plain:
        notes.append(_RESIDUAL_UNUSED)
    return replace(pipeline, notes=tuple(notes))


_compose_cached = cache(_compose)


def _parts(model: str, *choices: Choice | None) -> dict[str, Any]:
    """The component for each stage: the preset's, unless a choice replaces it."""
    names, parts = preset(checked("model", model, str)), {}
    for role, choice in zip(STAGES, choices, strict=True):
        if isinstance(choice, Mapping):
            choice = {"name": names[role], **choice}
        parts[role] = registry().build(role, names[role] if choice is None else choice)
    return parts


def _candidate(parts: dict[str, Any], optimizer: Any, chosen: Chosen) -> tuple[Chosen, Pipeline]:
    """The pipeline with these choices, and those of them that apply to it."""
    names = dict(preset(checked("select.model", chosen["model"], str))) if "model" in chosen else {}
    if names.get("corrector") == NO_CORRECTOR:  # the user's corrector goes on each plain model
        del names["corrector"]
    names |= {role: chosen[role] for role in STAGES if role in chosen}
    applied = {key: value for key, value in chosen.items() if "." not in key}
    roles = {role: _replaced(role, parts[role], names.get(role)) for role in STAGES}
    shared = chosen.get("optimizer", optimizer)
    roles["optimizer"] = (
        dict(shared) if isinstance(shared, Mapping) else {"name": shared or DEFAULT}
    )
    for key in chosen.keys() - applied.keys():
        role, setting, *inner = key.split(".", 2)
        if role == "optimizer" or setting in settings_of(
            own := registry().build(role, roles[role]["name"])
        ):
            value = applied[key] = chosen[key]
            if inner:
                outer = roles[role].get(setting, getattr(own, setting)) or DEFAULT
                value = {
                    **(outer if isinstance(outer, Mapping) else {"name": outer}),
                    inner[0]: value,
                }
            roles[role][setting] = value
    return {key: chosen[key] for key in chosen if key in applied}, _compose("gm", **roles)


def _replaced(role: str, component: Any, choice: Any) -> dict[str, Any]:
    """The choice for a role in a candidate. A new component keeps the settings the user made."""
    if choice is None:
        return {"name": component or NO_CORRECTOR}
    new = registry().build(role, choice)
    usual = settings_of(component and _default_of(component))
    changed = {key: value for key, value in settings_of(component).items() if value != usual[key]}
    return {"name": new or NO_CORRECTOR} | {
        key: changed[key] for key in changed.keys() & settings_of(new).keys()
    }


def _with_optimizer(component: Any, shared: Choice | None) -> Any:
    """The component with its optimizer in place.

    Its `optimizer` setting wins over the shared choice, which wins over its default.
    """
    if not isinstance(component, Trainable):
        return component
    optimizer = None
    for choice in (component.default_optimizer, shared, component.optimizer):
        if _is_unnamed(choice):  # settings for the optimizer chosen so far
            choice = optimizer and {**choice, "name": optimizer}
        optimizer = (None if choice is None else registry().build("optimizer", choice)) or optimizer
    return replace(component, optimizer=optimizer if component.needs_training else None)


def _is_unnamed(choice: Any) -> TypeGuard[Mapping[str, Any]]:
    return isinstance(choice, Mapping) and choice.get("name", DEFAULT) == DEFAULT


def specify(component: Component | None) -> dict[str, Any]:
    """The name and every setting of a component, as plain data that builds it again."""
    plain: dict[str, Any] = {"name": registry().name_of(component)}
    for key, value in settings_of(component).items():
        is_part = isinstance(value, Component)
        plain[key] = specify(value) if is_part else list(value) if type(value) is tuple else value
    return plain


def component_names(pipeline: Pipeline) -> dict[str, str]:
    return {role: registry().name_of(getattr(pipeline, role)) for role in STAGES}


def better_model(pipeline: Pipeline, uneven: bool = False) -> str | None:
    """The recommended model, to advise when this pipeline fails; None if it is that model."""
    best = recommended_model(uneven)
    in_use = registry().name_of(pipeline.base) == preset(best)["base"]
    return None if in_use and pipeline.corrector is None else best


def unused_drivers(pipeline: Pipeline, names: Sequence[str]) -> list[Finding]:
    """The note for a base that is given drivers and takes none."""
    if not names or pipeline.takes_drivers:
        return []
    message = (
        f"The base {registry().name_of(pipeline.base)} cannot use drivers, so it ignored "
        f"{', '.join(map(repr, names))}."
    )
    remedy = Remedy("{} uses them.", {"model": recommended_model()})
    return [Finding("drivers-unused", "note", message, remedy)]


def label(pipeline: Pipeline) -> str:
    """The pipeline's name, such as `nngm+nngm+gp`, and the settings that are not defaults."""
    changes = []
    for component in Pipeline(pipeline.base, pipeline.residual, pipeline.corrector).active:
        default = _with_optimizer(_default_of(component), None)
        changes += _changes(component.role, component, default)
    name = "+".join(component_names(pipeline).values())
    if isinstance(pipeline, Selection):
        changes.append(written(dict(pipeline.grid), "select."))
        name = "select" if dict(pipeline.grid).keys() & {"model", "base"} else name
    return f"{name} [{' '.join(changes)}]" if changes else name


def shortened(label: str) -> str:
    """A label without the roles that do nothing: `gm11+gm11+none` becomes `gm11`."""
    return re.sub(r"^([\w-]+)\+[\w-]+\+none(?= |$)", r"\1", label)


def _default_of(component: Component) -> Any:
    known = registry().components[component.role]
    return known.get(registry().name_of(component), component)


def _changes(prefix: str, component: Component, default: Component) -> list[str]:
    """The settings in which a component differs from the default, each as `key=value`."""
    changes = []
    defaults = settings_of(default)
    for key, value in settings_of(component).items():
        usual = defaults[key]
        if isinstance(value, Component):
            if type(value) is not type(usual):
                changes.append(f"{prefix}.{key}={registry().name_of(value)}")
                usual = _default_of(value)
            changes += _changes(f"{prefix}.{key}", value, usual)
        elif value != usual:
            shown = str(list(value)).replace(" ", "") if type(value) is tuple else value
            changes.append(f"{prefix}.{key}={shown}")
    return changes
