"""What `evaluate` returned in each release, as it was pickled then."""

import io
import json
import pickle

import pandas as pd
import pytest
from support import ENERGY, ROOT

from greylab import InputError, evaluate
from greylab._plain import plain

CASES = [
    (ROOT / "tests" / release, name)
    for release in ("release_0_1", "release_0_2")
    for name in json.loads((ROOT / "tests" / release / "results.json").read_text())
]


@pytest.mark.parametrize(("folder", "name"), CASES, ids=lambda part: getattr(part, "name", part))
def test_a_pickled_result_opens_whole(folder, name, tmp_path):
    result = pickle.loads((folder / "results.pickle").read_bytes())[name]
    released = json.loads((folder / "results.json").read_text())[name]
    for result in (result, pickle.loads(pickle.dumps(result))):  # noqa: B020
        for key, value in released.items():
            if key in ("forecast", "series", "by_seed"):
                then = pd.read_csv(io.StringIO(value)).drop(columns="verdict", errors="ignore")
                now = pd.read_csv(io.StringIO(getattr(result, key).to_csv()))
                pd.testing.assert_frame_equal(now[list(then)], then)
            else:
                assert plain(getattr(result, key)) == value
        assert result.verdict.startswith(("Expect", "On average, expect"))
        failed = [finding for finding in result.findings if finding.severity == "failure"]
        assert len(failed) == len(result.failures)
    if hasattr(result, "save"):
        assert (result.save(tmp_path / "saved") / "report.html").exists()


def test_a_result_of_a_later_release_is_refused():
    result = evaluate(ENERGY)
    result._format += 1
    with pytest.raises(InputError, match="Upgrade"):
        pickle.loads(pickle.dumps(result))
