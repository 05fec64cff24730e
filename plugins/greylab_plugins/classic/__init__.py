"""The classic grey models."""

from greylab.plugin import Base, hookimpl
from greylab_plugins.classic.driven import DGM1N, GM0N, GM1N, GMC1N, OGM1N
from greylab_plugins.classic.interval import IGM11
from greylab_plugins.classic.joint import GLV, MGM1M
from greylab_plugins.classic.logistic import Logistic
from greylab_plugins.classic.models import AGM11, DGM11, FGM11, GM11, NGBM11, Verhulst
from greylab_plugins.classic.seasonal import DGGM11, DGSM11, SGM11
from greylab_plugins.classic.second_order import DGM21, GM21
from greylab_plugins.classic.trends import GPM11, NDGM11, NGM11, TPGM11, General
from greylab_plugins.classic.uneven import NEGM11


@hookimpl
def greylab_bases() -> dict[str, type[Base] | Base]:
    return {
        "gm11": GM11,
        "gm11-online": GM11(window=4, shift=2.0),
        "dgm11": DGM11,
        "verhulst": Verhulst,
        "fgm11": FGM11,
        "ngbm11": NGBM11,
        "agm11": AGM11,
        "ndgm11": NDGM11,
        "ngm11": NGM11,
        "gpm11": GPM11,
        "tpgm11": TPGM11,
        "general": General,
        "gm21": GM21,
        "dgm21": DGM21,
        "logistic": Logistic,
        "negm11": NEGM11,
        "sgm11": SGM11,
        "dgsm11": DGSM11,
        "dggm11": DGGM11,
        "gm1n": GM1N,
        "gm0n": GM0N,
        "dgm1n": DGM1N,
        "gmc1n": GMC1N,
        "ogm1n": OGM1N,
        "mgm1m": MGM1M,
        "glv": GLV,
        "igm11": IGM11,
    }
