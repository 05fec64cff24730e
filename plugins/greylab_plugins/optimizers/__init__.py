"""General optimizers."""

from greylab.plugin import Optimizer, hookimpl
from greylab_plugins.optimizers.de import DE
from greylab_plugins.optimizers.ga import GA
from greylab_plugins.optimizers.gwo import GWO
from greylab_plugins.optimizers.lm import LM
from greylab_plugins.optimizers.pso import PSO
from greylab_plugins.optimizers.sgd import SGD
from greylab_plugins.optimizers.woa import WOA


@hookimpl
def greylab_optimizers() -> dict[str, type[Optimizer]]:
    return {"sgd": SGD, "lm": LM, "ga": GA, "de": DE, "pso": PSO, "gwo": GWO, "woa": WOA}
