"""That asv, as we set it up, sees the least change of a count in either direction."""

import json
import re
import runpy

import pytest
from asv.commands.compare import _is_result_better
from asv.step_detect import detect_regressions, detect_steps
from helpers import ROOT

FORMS = runpy.run_path(str(ROOT / "benchmarks" / "counts.py"))["FORMS"].values()


@pytest.mark.parametrize(("change", "is_seen"), [(1, True), (-1, True), (0, False)])
def test_one_query_in_a_billion(change, is_seen):
    old, new = 10**9, 10**9 + change
    factor = float(re.search(r"counts\S+ --factor (\S+)", (ROOT / "Makefile").read_text("utf-8"))[1])
    assert any(_is_result_better(form(old), form(new), None, None, factor) for form in FORMS) == is_seen
    thresholds = json.loads((ROOT / "asv.conf.json").read_text("utf-8"))["regressions_thresholds"]
    threshold = max(value for pattern, value in thresholds.items() if re.match(pattern, "counts.Best.track_queries"))
    histories = [[form(old)] * 5 + [form(new)] * 5 for form in FORMS]
    assert any(detect_regressions(detect_steps(each), threshold)[2] for each in histories) == is_seen
