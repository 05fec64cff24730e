"""Grey forecasting for short series."""

from typing import TYPE_CHECKING, Any

from greylab._errors import ForecastWarning, InputError
from greylab._findings import Finding
from greylab._forecaster import Forecaster
from greylab._moved import keep_old_names
from greylab._version import __version__

if TYPE_CHECKING:
    from greylab._api import evaluate, forecast, load_data, read, relational_grades

__all__ = [
    "Finding",
    "ForecastWarning",
    "Forecaster",
    "InputError",
    "__version__",
    "evaluate",
    "forecast",
    "load_data",
    "read",
    "relational_grades",
]

keep_old_names()


def __getattr__(name: str) -> Any:
    """The data frame functions load on first use, so that `import greylab` skips pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'greylab' has no attribute '{name}'")
    from greylab import _api

    return getattr(_api, name)


def __dir__() -> list[str]:
    return __all__
