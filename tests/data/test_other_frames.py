"""Arrow and nullable types, and the tables of polars and pyarrow, give what plain pandas gives."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from greylab import Forecaster, InputError, evaluate, forecast

DATES = pd.date_range("2015-01-01", periods=24, freq="QS")
Y = np.tile([80.0, 120, 100, 140], 6) + 2 * np.arange(24)
X = pd.DataFrame({"price": 5.0 + np.arange(24) % 7, "staff": 3.0 + np.arange(24) % 5})
LONG = pd.DataFrame({"unique_id": "a", "ds": DATES, "y": Y})
TIMES = {
    "date32": DATES.astype(pd.ArrowDtype(pa.date32())),
    "date64": DATES.astype(pd.ArrowDtype(pa.date64())),
    "timestamp": DATES.astype(pd.ArrowDtype(pa.timestamp("us"))),
    "zoned": DATES.tz_localize("Asia/Tokyo").astype(pd.ArrowDtype(pa.timestamp("s", "Asia/Tokyo"))),
    "dictionary": pd.Index(pd.arrays.ArrowExtensionArray(pa.array(DATES).dictionary_encode())),
    "category": pd.CategoricalIndex(DATES),
    "dates": pd.Index(DATES.date),
}
TABLES = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "pyarrow": pa.Table.from_pandas,
    "batch": pa.RecordBatch.from_pandas,
    "arrow types": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "nullable": lambda frame: frame.convert_dtypes(),
}


@pytest.mark.parametrize("values", [float, "Float64", "Int64", "double[pyarrow]"])
@pytest.mark.parametrize("kind", TIMES)
def test_times_of_any_type_keep_their_season(kind, values):
    y = pd.Series(Y, TIMES[kind]).astype(values)
    expected = Forecaster("auto", period=4).fit(Y).predict(4)
    assert np.ptp(expected) > 40
    frame = Forecaster("auto").fit(y).forecast(4)
    assert frame["yhat"].to_numpy() == pytest.approx(expected)
    assert str(frame.index[0]).startswith("2021-01-01")
    for table in y, y.rename_axis("ds").reset_index(name="y"):
        assert forecast(table, 4, "auto")["yhat"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("kind", TIMES)
def test_times_of_any_type_are_checked(kind):
    y, drivers = pd.Series(Y, TIMES[kind]), X.set_axis(TIMES[kind])
    with pytest.raises(InputError, match="do not rise"):
        Forecaster().fit(y[::-1])
    with pytest.raises(InputError, match="X starts at"):
        Forecaster("auto").fit(y[:16], drivers[:16]).predict(2, drivers[20:22])
    kept = [0, 1, 3, 4, 8, 9]
    first, second = (
        Forecaster("negm11", uneven=True).fit(each.iloc[kept]).predict(2)
        for each in (y, pd.Series(Y, DATES))
    )
    assert first == pytest.approx(second)


@pytest.mark.parametrize("dtype", ["Int64", "UInt16", "int32[pyarrow]"])
def test_years_of_any_type_are_years(dtype):
    y = pd.Series(Y[:6], pd.Index(range(2001, 2007), dtype=dtype))
    assert Forecaster().fit(y).forecast(1).index[0] == forecast(y, 1)["ds"][0] == 2007
    with pytest.raises(InputError, match="do not rise evenly"):
        Forecaster().fit(y.drop(2003))


@pytest.mark.parametrize("convert", TABLES.values(), ids=TABLES)
def test_any_table_gives_what_pandas_gives(convert):
    frame, settings = LONG.join(X), {"model": "auto", "drivers": ["price", "staff"]}
    frame.loc[22:, "y"] = np.nan
    ours, theirs = (forecast(each, **settings) for each in (frame, convert(frame)))
    pd.testing.assert_frame_equal(ours, theirs, check_dtype=False)
    assert evaluate(convert(LONG)).metrics == evaluate(LONG).metrics

    y = pd.Series(Y, DATES)[:22]
    expected = Forecaster(base="gm1n").fit(y.to_numpy(), X[:22]).update(170, X[22:23])
    model = Forecaster(base="gm1n").fit(convert(LONG[["y"]][:22]), convert(X[:22]))
    model.update(170, convert(X[22:23]))
    assert model.predict(1, convert(X[23:])) == expected.predict(1, X[23:])


@pytest.mark.parametrize("convert", [pl.Series, pa.array, lambda y: pa.chunked_array([y])])
def test_any_column_gives_what_a_list_gives(convert):
    pd.testing.assert_frame_equal(forecast(convert(Y), 2), forecast(Y.tolist(), 2))
    price, y = X["price"].to_numpy(), pd.Series(Y, DATES)
    ours, theirs = (Forecaster(base="gm1n").fit(y, x).fitted_ for x in (price, convert(price)))
    assert ours.tolist() == theirs.tolist()
    with pytest.raises(InputError, match="position 2"):
        Forecaster().fit(convert([1.0, 2.0, None, 4.0, 5.0]))
