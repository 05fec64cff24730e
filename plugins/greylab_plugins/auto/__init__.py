"""`auto`, the best forecast that greylab has, and its forerunners `blend` and `ensemble`."""

from greylab.plugin import Base, hookimpl
from greylab_plugins.auto.automatic import Automatic
from greylab_plugins.auto.best import Best
from greylab_plugins.auto.ensemble import Ensemble

Auto = Ensemble  # the name in pickles of release 0.1


@hookimpl
def greylab_bases() -> dict[str, type[Base] | Base]:
    return {
        "auto": Automatic(seasonal="test"),
        "blend": Best(seasonal="test"),
        "ensemble": Ensemble,
    }
