"""`auto`, the best forecast that greylab has, and `ensemble`, which it was in release 0.1."""

from greylab.plugin import Base, hookimpl
from greylab_plugins.auto.best import Best
from greylab_plugins.auto.ensemble import Ensemble

Auto = Ensemble  # the name in pickles of release 0.1


@hookimpl
def greylab_bases() -> dict[str, type[Base] | Base]:
    return {"auto": Best(seasonal="test"), "ensemble": Ensemble}
