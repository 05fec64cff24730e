"""Networks that have learned from many series beforehand, and run on NumPy alone."""

from greylab.plugin import Base, hookimpl
from greylab_plugins.pretrained.greynet import GreyNet
from greylab_plugins.pretrained.shortnet import ShortNet


@hookimpl
def greylab_bases() -> dict[str, type[Base] | Base]:
    return {"greynet": GreyNet, "shortnet": ShortNet(seasonal="test")}
