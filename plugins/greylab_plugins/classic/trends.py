"""Bases of the general form with terms of time, and that form itself as a base."""

from dataclasses import dataclass
from typing import Any, ClassVar

from greylab.plugin import InputError, Remedy, setting
from greylab_plugins.classic.general import (
    Form,
    GeneralModel,
    Sampling,
    Scheme,
    Start,
)
from greylab_plugins.classic.shaped import Fittable, alpha_setting
from greylab_plugins.classic.terms import Terms, exponent

_WORDS = ("season", "drivers")


@dataclass(frozen=True, kw_only=True)
class NDGM11(GeneralModel):
    """The non-homogeneous discrete model, exact for an exponential plus a constant."""

    def form(self, period: int) -> Form:
        return Form("discrete", Terms({"b": "k-1", "c": "1"}))


@dataclass(frozen=True, kw_only=True)
class NGM11(GeneralModel):
    """NGM(1,1,k,c), x + a z = b k + c. Its curve is half a step off; gpm11's is not."""

    constant: bool = setting(True, "false leaves out c, which gives NGM(1,1,k)")

    def form(self, period: int) -> Form:
        return Form("continuous", Terms({"b": "k", "c": "1"} if self.constant else {"b": "k"}))


@dataclass(frozen=True, kw_only=True)
class GPM11(GeneralModel):
    """The grey polynomial model. Degree 0 is GM(1,1)."""

    degree: int = setting(1, "of the polynomial", low=0, high=6)

    def form(self, period: int) -> Form:
        return Form(
            "continuous", Terms({f"c{j}": f"k^{j}" for j in range(self.degree + 1)}), "mean"
        )


@dataclass(frozen=True, kw_only=True)
class TPGM11(GeneralModel):
    """The time-power model, x + a z = b k^power + c."""

    power: float = setting(2.0, "of the time; not 0", low=-10, high=10)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.power == 0:
            raise InputError(
                "base.power=0 makes two constants.", Remedy("Take another, or {}.", {"model": "gm"})
            )

    def form(self, period: int) -> Form:
        return Form("continuous", Terms({"b": f"k^{self.power}", "c": "1"}))


@dataclass(frozen=True, kw_only=True)
class General(GeneralModel):
    """The general grey model: any accumulation, terms and scheme. By default GM(1,1)."""

    ranges: ClassVar = {"alpha": (0.0, 1.0)}

    scheme: Scheme = setting("continuous", "or discrete, implicit, trapezoid, midpoint, frozen")
    terms: tuple[Any, ...] = setting(("1",), "any of 1, k, k-1, k^1.5, season and drivers")
    harmonics: int = setting(0, "pairs of seasonal waves among the terms", low=0, high=100)
    sampling: Sampling = setting("point", "each term at the point, or its step's mean")
    start: Start = setting("first", "run from the first value, or from each observed one")
    alpha: Fittable = alpha_setting()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(
            self, "terms", tuple(str(term).replace("**", "^") for term in self.terms)
        )
        powers = [exponent(term) for term in self.terms if term not in _WORDS]
        if None in powers:
            raise InputError(
                f"base.terms takes 1, k, k-1, a power such as k^1.5, season and drivers, "
                f"not {list(self.terms)}."
            )
        seasons = "season" in self.terms
        if len(set(powers)) < len(powers) or (seasons and (0 in powers or self.harmonics)):
            raise InputError(
                "Two of base.terms say the same, as k and k-1 do, or season and 1 or "
                "harmonics. Keep one."
            )
        if (self.scheme, self.start) == ("frozen", "observed"):
            raise InputError(
                "The frozen scheme has no single step.", Remedy("Take {}.", {"base.start": "first"})
            )

    @property
    def has_seasons(self) -> bool:  # type: ignore[override]
        return "season" in self.terms or self.harmonics > 0

    @property
    def takes_drivers(self) -> bool:  # type: ignore[override]
        return "drivers" in self.terms

    def form(self, period: int) -> Form:
        named = {f"c{exponent(term):g}": term for term in self.terms if term not in _WORDS}
        terms = Terms(named, period, "season" in self.terms, self.harmonics)
        return Form(self.scheme, terms, self.sampling, self.start)
