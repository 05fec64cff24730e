"""`auto`: the best forecast that greylab has."""

from dataclasses import dataclass

from greylab_plugins.auto.best import Best


@dataclass(frozen=True, kw_only=True)
class Automatic(Best):
    """The best forecast that greylab has. It finds a season, and weighs up any drivers."""
