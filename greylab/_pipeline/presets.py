"""What `model=` takes: a file of `conf/model`, or any registered base on its own."""

from functools import cache

from greylab._errors import require_known
from greylab._pipeline.conf import options, read_option
from greylab._pipeline.registry import NO_CORRECTOR, registry

_PLAIN = "gm"  # the preset whose idle residual generator a base on its own takes


def choices(group: str) -> list[str]:
    """The options of a group of `conf`."""
    return sorted({*options(group), *(registry().components["base"] if group == "model" else ())})


@cache
def preset(name: str) -> dict[str, str]:
    """The component that a preset picks for each role."""
    require_known("model", [name], choices("model"))
    if name not in options("model"):
        return preset(_PLAIN) | {"base": name, "corrector": NO_CORRECTOR}
    entries = [entry for entry in read_option("model", name)["defaults"] if isinstance(entry, dict)]
    return {key.split("/")[-1]: choice for entry in entries for key, choice in entry.items()}
