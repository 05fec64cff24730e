"""`greylab list`: what can be chosen, and the settings of each."""

import inspect
from dataclasses import fields

from greylab._cli import settings_help
from greylab._cli.arguments import literal
from greylab._cli.console import DONE
from greylab._errors import unknown
from greylab._pipeline.components import ROLES, Base
from greylab._pipeline.compose import specify
from greylab._pipeline.conf import finding_codes, options, read_option
from greylab._pipeline.presets import preset
from greylab._pipeline.registry import NO_CORRECTOR, registry
from greylab._report.tables import Table, as_text

_GROUPS = ("model", "data", "experiment")
_TOPICS = (*ROLES, *_GROUPS, "settings", "findings")
_ABSENT = {"corrector": "No correction.", "optimizer": "Each method's own."}
_MORE = (
    "greylab list NAME shows the settings of a component or preset. "
    "NAME may also be settings, findings or experiment."
)


def command(words: list[str]) -> int:
    tables = [table for word in words or (*ROLES, "model", "data") for table in tables_of(word)]
    print(*map(as_text, tables), *([] if words else [_MORE]), sep="\n\n")
    return DONE


def tables_of(name: str) -> list[Table]:
    """What there is to say of a topic, or of all that goes by this name."""
    if name in ROLES:
        choices = registry().choices(name)
        return [_table(f"{name}=", [[choice, summary(name, choice)] for choice in choices])]
    if name in _GROUPS:
        rows = [[option, _about(name, option)] for option in options(name)]
        if name == "model":
            rows.append(["(any base)", "That base, with no corrector."])
        return [_table(f"{name}=", rows)]
    if name == "settings":
        return [
            _table(topic, [_row(key, settings_help.default_of(key), keys[key]) for key in keys])
            for topic, keys in settings_help.HELP.items()
        ]
    if name == "findings":
        return [
            _table(topic, [[code, *entry] for code, entry in codes.items()])
            for topic, codes in finding_codes().items()
        ]
    return _named(name)


def summary(role: str, name: str) -> str:
    """A component in one line."""
    known = registry()
    component = known.build(role, name)
    if component is None:
        return _ABSENT[role]
    if (original := known.name_of(component)) != name:
        values, usual = specify(component), specify(known.build(role, original))
        changes = [f"{key}={_shown(v)}" for key, v in values.items() if v != usual[key]]
        return " ".join([f"The same as {original}", *changes]) + "."
    line = (inspect.getdoc(component) or "").partition("\n")[0]
    if type(component) in known.versions:
        return f"{line} [plugin {known.owners[role, name]}]"
    return line


def settings_of(role: str, name: str) -> list[list[str]]:
    """Each setting of a component with its default, and its help. A base's own come first."""
    if (component := registry().build(role, name)) is None:
        return []
    values, common = specify(component), fields(Base) if role == "base" else ()
    ordered = [*(each for each in fields(component) if each not in common), *common]
    return [_row(f"{role}.{f.name}", values[f.name], f.metadata.get("help", "")) for f in ordered]


def _named(name: str) -> list[Table]:
    """The components, presets, data sets, experiments and findings of this name."""
    components = [(role, name) for role in ROLES if name in registry().choices(role)]
    lines = [
        f"{group}={name}: {_about(group, name)}" for group in _GROUPS if name in options(group)
    ]
    codes = {code: entry for topic in finding_codes().values() for code, entry in topic.items()}
    if name in options("model"):
        components = [*_in_use(name).items(), *components]
    if name in codes:
        lines.append("{} ({}): {}".format(name, *codes[name]))
    if not lines and not components:
        known = {choice for role in ROLES for choice in registry().choices(role)}
        raise unknown("name", name, {*_TOPICS, *known, *options("model")})
    return [_table(line, []) for line in lines] + [
        _table(f"{role}={choice}: {summary(role, choice)}", settings_of(role, choice))
        for role, choice in dict.fromkeys(components)
    ]


def _in_use(model: str) -> dict[str, str]:
    """A preset's components. Without a corrector, the residual generator is idle."""
    roles = preset(model)
    return {"base": roles["base"]} if roles["corrector"] == NO_CORRECTOR else roles


def _about(group: str, name: str) -> str:
    if group == "model":
        return " ".join(f"{role}={choice}" for role, choice in preset(name).items())
    option = read_option(group, name)
    if group == "data":
        source = option["dataset"]["source"]
        return f"{source} (needs data_dir=)" if "file" in option["dataset"] else source
    return f"{option['case']['method']}, from the paper {option['case']['paper']}"


def _table(title: str, rows: list[list[str]]) -> Table:
    columns = len(rows[0]) if rows else 1
    return Table(title, [""] * columns, rows, "l" * columns)


def _row(key: str, default: object, text: str) -> list[str]:
    return [f"{key}={_shown(default)}", text]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else literal(value)
