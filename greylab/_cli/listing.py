"""`greylab list`: what can be chosen."""

import inspect
from dataclasses import fields

from greylab._cli.arguments import literal
from greylab._cli.console import DONE
from greylab._errors import require_known
from greylab._pipeline.components import ROLES, Base
from greylab._pipeline.compose import specify
from greylab._pipeline.conf import read_option
from greylab._pipeline.presets import choices, preset
from greylab._pipeline.registry import registry
from greylab._report.tables import Table, as_text

_ABSENT = {"corrector": "No correction.", "optimizer": "Each method's own."}
_COMMON = {field.name for field in fields(Base)}


def command(words: list[str]) -> int:
    topics = [*ROLES, "model", "data", "experiment"]
    require_known("topic", words, topics)
    tables = [_components(topic) if topic in ROLES else _files(topic) for topic in words or topics]
    print("\n\n".join(map(as_text, tables)))
    return DONE


def _components(role: str) -> Table:
    known, rows = registry(), []
    for name in known.choices(role):
        component = known.build(role, name)
        if component is None:
            rows.append([name, _ABSENT[role]])
            continue
        original = known.name_of(component)
        values, usual = specify(component), specify(known.build(role, original))
        if name != original:
            changes = [f"{key}={_shown(v)}" for key, v in values.items() if v != usual[key]]
            rows.append([name, " ".join([f"The same as {original}", *changes]) + "."])
            continue
        summary = (inspect.getdoc(component) or "").partition("\n")[0]
        if type(component) in known.versions:
            summary += f" [plugin {known.owners[role, name]}]"
        rows.append([name, summary])
        own = [field for field in fields(component) if role != "base" or field.name not in _COMMON]
        rows += [_setting(f.name, values[f.name], f.metadata.get("help", "")) for f in own]
    if role == "base":
        rows.append(["(any base)", ""])
        rows += [_setting(f.name, f.default, f.metadata["help"]) for f in fields(Base)]
    return Table(f"{role}=", ["", ""], rows, "ll")


def _setting(name: str, value: object, text: str) -> list[str]:
    return [f"  {name}={_shown(value)}", f"  {text}"]


def _shown(value: object) -> str:
    return value if isinstance(value, str) else literal(value)


def _files(group: str) -> Table:
    def about(name: str) -> str:
        if group == "model":
            return " ".join(f"{role}={choice}" for role, choice in preset(name).items())
        option = read_option(group, name)
        if group == "data":
            source = option["dataset"]["source"]
            return f"{source} (needs data_dir=)" if "file" in option["dataset"] else source
        return f"{option['case']['method']}, from the paper {option['case']['paper']}"

    return Table(f"{group}=", ["", ""], [[name, about(name)] for name in choices(group)], "ll")
