"""Times that a plain reading would put in the wrong order or the wrong year."""

import calendar
import io
import shlex

import pandas as pd
import pytest

from greylab._data import ReadOptions, read_frame
from greylab._errors import InputError

RISING = list(range(100, 136))


def months_from(first):
    return [calendar.month_abbr[(first - 1 + step) % 12 + 1] for step in range(12)]


def table(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("years", "first", "start"),
    [
        ("2020 2021 2022", 1, "2020-01"),
        ("2020 2021 2022", 4, "2020-04"),
        ("FY2020 FY2021 FY2022", 10, "2019-10"),
        ("2020 2021 2022", 7, "2019-07"),
        ("2020/21 2021/22 2022/23", 7, "2020-07"),
        ("2011-12 2012-13 2013-14", 4, "2011-04"),
    ],
)
def test_a_fiscal_years_months_keep_their_order(read, years, first, start):
    years, months, expected = years.split(), months_from(first), {"value": (start, RISING)}
    wide = [[year, *RISING[12 * at : 12 * at + 12]] for at, year in enumerate(years)]
    long = [(y, m, RISING[12 * i + j]) for i, y in enumerate(years) for j, m in enumerate(months)]
    assert read(table(",".join(["Year", *months]), wide)) == expected
    assert read(table(",".join(["Year", *months]), wide[::-1])) == expected
    assert read(table("Year,Month,value", long)) == expected
    assert read(table("Year,Month,value", long[::-1])) == expected
    assert read(table("Year,Month,value", long[:12])) == {"value": (start, RISING[:12])}


def test_fiscal_quarters_across_and_a_panel_of_one_calendar_year(read):
    across = ",2020,,,,2021,,,\nfuel" + ",Q2,Q3,Q4,Q1" * 2 + "\nCoal,1,2,3,4,5,6,7,8\n"
    assert read(across) == {"Coal": ("2020Q2", list(range(1, 9)))}
    rows = [(name, 2020, month, 1 + at) for name in "ab" for at, month in enumerate(months_from(1))]
    expected = "2020-01", list(range(1, 13))
    assert list(read(table("id,Year,Month,value", rows)).values()) == [expected] * 2


def test_a_fiscal_month_whose_year_cannot_be_told_is_refused(read):
    rows = [("2020/21", month, 5) for month in sorted(months_from(4))]
    with pytest.raises(InputError, match="cannot be read"):
        read(table("Year,Month,value", rows))


@pytest.mark.parametrize(
    ("header", "form", "start", "step"),
    [
        ("Week", "%G%V", "2020-12-07", "7D"),
        ("period", "%G%V", "2020-12-07", "7D"),
        ("Week", "%G%V", "2021-01-04", "7D"),
        ("Year,Week", "%G,%V", "2020-12-07", "7D"),
        ("Year,Month,Day", "%Y,%m,%d", "2020-12-27", "D"),
        ("Year,Month,Day", "%Y,%b,%d", "2020-12-27", "D"),
    ],
)
def test_weeks_and_days(read, header, form, start, step):
    times = pd.date_range(start, periods=10, freq=step).strftime(form)
    rows = zip(times, RISING, strict=False)
    assert read(table(f"{header},Sales", rows)) == {"Sales": (start, RISING[:10])}


def test_two_digit_years_pass_2000_and_a_counter_does_not(read):
    rows = zip(["98", "99", "00", "01"], RISING, strict=False)
    assert read(table("Year,Sales", rows)) == {"Sales": (1998, RISING[:4])}
    assert read(table("Year,Sales", ((k, k) for k in range(1, 96))))["Sales"][0] == 1


@pytest.mark.parametrize(
    ("form", "days"), [("%b %d", 15), ("%d-%b", 15), ("%d-%b", 40), ("%b-%d", 40)]
)
def test_days_with_no_year_are_not_years(read, form, days):
    times = pd.date_range("2020-01-10", periods=days).strftime(form)
    text = table("Date,Sales", ((time, 7) for time in times))
    with pytest.raises(InputError, match="look like days"):
        read(text)
    if days == 15:
        assert read(text, frequency="year")["Sales"][0] == "2010-01"


@pytest.mark.parametrize(
    "labels", ["Dec-19 Dec-20 Dec-21 Dec-22", "Dec-19 Dec-20 Dec-21 Jun-20 Jun-21 Jun-22"]
)
def test_a_spreadsheets_months_are_not_days(read, labels):
    assert read(table("Date,Sales", ((t, 7) for t in labels.split())))["Sales"][0] == "2019-12"


def test_a_second_table_keeps_its_own_times(cli, read, tmp_path):
    rows = [(2010 + k, k + 1, "", 2024 - k, 57 - k) for k in range(5)] + [(2015, 6, "", "", "")]
    text = table("Year,Sales,,Year,Staff", rows)
    (tmp_path / "two.csv").write_text(text)
    refusal = cli("two.csv")
    assert refusal.status == 2
    remedy = shlex.split(refusal.err.split("as with ")[1].split(";")[0])
    assert "('Staff') from 'two.csv': 2020 to 2024" in cli("two.csv", *remedy).out
    with pytest.raises(InputError, match="side by side"):
        read_frame(pd.read_csv(io.StringIO(text)), ReadOptions(value="Staff"))
    for second in ("{}", "{}-12-31"):
        same = [(year, 1, second.format(year), 2) for year in range(2010, 2014)]
        assert len(read(table("Year,Sales,Date,Staff", same))) == 2
