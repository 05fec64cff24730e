"""Names that reveal a role (a new one goes here), and matching the names that a user types."""

import re
import unicodedata
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from greylab._data.cells.text import cell_text
from greylab._data.cells.year_parts import TOTAL_WORD
from greylab._data.wording import listing, quote, setting, split_list
from greylab._errors import InputError
from greylab._remedies import Remedy


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


YEAR = _words(
    "year yr fy fiscalyear financialyear academicyear schoolyear "
    "jahr jaar année annee año ano anno "
    "год 年 年份 年度 연도 년도"
)
MONTH = _words("month monat mois mes mês mese maand 月 月份")
QUARTER = _words("quarter qtr quartal trimestre 季度")
WEEK = _words("week wk isoweek yearweek woche kw semaine semana 周")
# Columns that part a year: into so many whatever they hold, or into any number if they count.
PARTS = {12: MONTH, 4: QUARTER, 2: _words("semester semestre half half-year halbjahr 学期")}
TERM = (*WEEK, *_words("term trimester season period periodo período période periode"))
DAY = _words("day tag jour día dia 日")
DATE = _words("date datum fecha дата 日期 日付")
# In order of preference.
TIME = (
    "ds",
    *DATE,
    *_words("datetime timestamp 年月 time_period ref_date period"),
    *YEAR,
    *MONTH,
    *QUARTER,
    *_words("time zeit 时间 時間 week day t yyyymm timeperiod periodo période perioden"),
)
ID = _words(
    "unique_id id series series_id item item_id sku entity country region state province city "
    "store product name land pays país 地区 地區 国家 國家 省份 城市 名称"
)
VALUE = _words("y value obs_value observationvalue datavalue wert valor valeur 值 値 数值")
ROW_NUMBER = ("", *_words("unnamed:0 index # no no. nr nr. row id 序号 序號"))
TITLE = _words("title name seriestitle libellé")

# These are matched against a name's words, so that "Item Code (CPC)" is "item code".
REMARK = re.compile(
    r"(^| )(flags?|status|(foot)?notes?|comments?|remarks?|symbol|quality|obs conf\w*)"
    r"( (codes?|descriptions?|label|text|\d))?$|. q$|^(last )?updated?\b|^(decimals|terminated)$"
    r"|^estimates start|注記|注釈|备注"
)
CODE = re.compile(
    r"(^| )(codes?|ids?|iso ?\d?|m49|fips|coordinate|(column|sort) order|unit mult\w*|base per\w*)$"
    r"|コード|代码|编码"
)
_RATE = re.compile(
    r"\b(growth|change|increase|inflation|cpi|ind(ex|ices|ice)|yoy|qoq|y/y|interest|yield|return"
    r"|margin|balance|of gdp|of gni|gross|wachstum\w*|\w*ver(ä|ae)nderung\w*|variaci[oó]n"
    r"|croissance|crecimiento)\b|annual %|= ?100|同比|环比|增长|增速|指数|前年比|増減"
)
GROWTH = re.compile(
    r"\b(growth|yoy|qoq|ver(ä|ae)nderung\w*|variaci[oó]n)\b|^(change|share)$"
    r"|\bchange (%|on|from|over)|(%|percent|percentage|pct|annual|yearly) change"
    r"|同比|环比|增长率|增速|前年比|増減率"
    r"|\b(month|quarter|year) (net )?change|. (pch|pc1|pca|chg|ch1)$"  # the BLS's and FRED's
)
SHARE = re.compile(
    r"^shares? (of|in|%)|(%|per ?cent|percentage) (of total|share)"
    r"|^(part|proportion) of (all|total)|占比|比重|構成比"
)
# A quantity whose values for several places do not add up.
RATIO = re.compile(
    r"(^| )(share|rate|ratio|index|price|proportion|fraction|growth|anteil|quote|preis)$"
    r"|^(average|mean|median|(share|rate|index|price) of|taux|tasa) |\bper (capita|head|person)\b"
    r"|占比|比重|構成比|[率价]$|指数"
)
_TOTAL = (
    "total|totals|subtotal|totale|totaal|totalt|gesamt|insgesamt|summe|итого|всего|ogółem|toplam"
)
_TOTAL_IN_CJK = "[合总總小共] *[计計]|総[計数]|합계"
# These two are for pyarrow's patterns, and whole names.
TOTAL = (
    rf"(?i)^[^\pL\pN]*((grand |sub-?)?({_TOTAL})|sum|all|overall|world|both sexes|zusammen|ensemble"
    rf"|razem|celkem|yhteensä|i alt|全[国國]|{_TOTAL_IN_CJK})[^\pL\pN]*$"
)
WITH_TOTAL = rf"(?i)^$|(^|[^\pL])({_TOTAL})([^\pL]|$)|{_TOTAL_IN_CJK}"
_PRECISION = re.compile(
    r"\b(standard error|std err(or)?|margin of error|confidence (interval|limit))"
    r"|\b(lower|upper) (\d+ (% )?)?(bound|limit|ci)\b|value numeric (low|high)$|^rank$"
)
SUMMARY = re.compile(rf"(?i)(.* )?({TOTAL_WORD}|average|avg|mean|min|max)( .*)?\W*")
OF_TIME = re.compile(r"\b(year|period|time|date)\b")
# What the rows above a table say about each column, other than its name.
PROPERTY = re.compile(
    r"(pre ?)?units?|cdid|source( dataset id| ?key)?|(release|publication) date"
    r"|next (release|issue)|issued|(last )?updated?( date)?|(important )?notes|frequency"
    r"|collection month|no obs|(series|data) (type|start|end|id)"
    r"|id bank|dernière mise à jour"
)
UNIT = re.compile(
    r"(?i)(in )?([(\[](?![\d., ]+\)).*[)\]]|%|per ?cent|[kmgt]?(wh?|t|toe|j)"
    r"|[pe]j|kg|bcm|ton(ne)?s|number"
    r"|persons|(thousand|million|billion)s?\b.*|usd|eur|gbp|(us)?[$€£](/?\w+)?\W*"
    r"|index|\d{4} ?= ?100|[万亿]\w*)"
)
OF_UNIT = re.compile(r"(?i)units?( of measure(ment)?)?|unit_measure|uom|einheit|unité|[单單]位")
PER_CENT = re.compile(r"(?i)(?<!\d)(?<!\d )[%％]|\b(per ?cent(age)?|pct|prozent)\b|百分比")
UNIT_OF_RATIO = re.compile(rf"{PER_CENT.pattern}|index|= ?100")


def unit_in(name: Any) -> str:
    """Return the unit that a name gives, as in `Demand (GWh)` or `Share in per cent`, or ""."""
    text = cell_text(name).replace("_", " ")
    remark = found[1] if (found := re.search(r"[(\[（]([^][()]+)[])）]\s*$", text)) else ""
    if PER_CENT.search(remark) or any(map(UNIT.fullmatch, [remark, *remark.split()])):
        return remark
    return "%" if PER_CENT.search(text) else ""


def words(name: Any) -> str:
    """A name as lower-case words, without a closing remark in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", cell_text(name)))
    return " ".join(re.findall(r"[^\W_]+|%", re.sub(r"(?<=.)\([^%]*\)\s*$", "", text).lower()))


def is_rate(name: Any) -> bool:
    """Whether a name is that of a percentage that can pass 0 or 100, unlike a share."""
    return bool(_RATE.search(cell_text(name).replace("_", " ").lower()))


def is_derived(name: Any) -> bool:
    """Whether a name is that of another column's growth, share, rank or precision."""
    text = words(name)
    return any(pattern.search(text) for pattern in (GROWTH, SHARE, _PRECISION))


def role_key(name: Any) -> str:
    """The key of a column's name, without the label in SDMX's `OBS_VALUE: Observation value`."""
    return re.sub(r"^(obs_value|time_period):.*", r"\1", key(name))


def key(name: Any) -> str:
    """A name without its case, spaces and character widths."""
    return "".join(unicodedata.normalize("NFKC", cell_text(name)).casefold().split())


def search(wanted: Any, names: Sequence[Any]) -> list[int]:
    text, loose = cell_text(wanted), key(wanted)
    exact = [index for index, name in enumerate(names) if cell_text(name) == text]
    return exact or [index for index, name in enumerate(names) if key(name) == loose]


def find(wanted: Any, names: Sequence[Any], option: str, noun: str = "column") -> int:
    """The position of the one name that `data.<option>` means."""
    found = search(wanted, names)
    if len(found) > 1:
        raise InputError(
            f"data.{option} fits {len(found)} {noun}s called {quote(wanted)}. Rename all but one."
        )
    if not found:
        close = get_close_matches(cell_text(wanted), [cell_text(n) for n in names[:5000]], n=1)
        hint = f" Did you mean {quote(close[0])}?" if close else ""
        raise InputError(
            f"There is no {noun} {quote(wanted)}.{hint}",
            Remedy("Set {} to one of {}.", setting(option), listing(names, 20)),
        )
    return found[0]


def listed(wanted: Any, names: Sequence[Any]) -> list[Any]:
    """The names in a setting: one name, a list, or `a,b` or `[a,b]` as text."""
    if isinstance(wanted, str):
        return [wanted] if search(wanted, names) else split_list(wanted)
    return list(wanted) if isinstance(wanted, Sequence) else [wanted]


def find_all(wanted: Any, names: Sequence[Any], option: str, noun: str = "column") -> list[int]:
    """The positions that `data.<option>` means; none if it is not set."""
    chosen = [] if wanted is None else listed(wanted, names)
    return list(dict.fromkeys(find(name, names, option, noun) for name in chosen))
