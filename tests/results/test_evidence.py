"""Every output says what its figures rest on, and sets schemes side by side under one budget."""

import pytest
from helpers import BETAS

import qsabench

PROMISED = ["compare", "ising:8x8", "--beta", "3", "--spectral-gap", "1e-3"]


@pytest.mark.parametrize(
    "command",
    [PROMISED, ["estimate", "--stages", "2", "--overlap", "0.5", "--phase-gap", "0.1", "--state-qubits", "3"]],
)
def test_nothing_that_rests_on_a_promise_is_called_proven(cli, tmp_path, command):
    printed = cli(*command, "--out", tmp_path).out
    result = qsabench.load(tmp_path)
    texts = [path.read_text("utf-8") for path in tmp_path.iterdir() if path.suffix not in (".png", ".pdf")]
    texts += [printed, result._repr_html_(), *(label.get_text() for label in result.plot().legends[0].texts)]
    assert not any("proven" in text or "wins" in text for text in texts)
    assert "promise" in result.evidence.error_bound and "promise" in result.to_frame()["error_bound_evidence"][0]
    assert result.classical is None or "promise" in result.classical.evidence


def test_a_coupling_bound_needs_no_promise():
    result = qsabench.compare("ising:8x8", beta=0.2, spectral_gap=1e-6)
    assert result.classical.evidence == "bound" and "promise" in result.evidence.error_bound
    assert qsabench.compare("ising:8x8", beta=0.2).evidence.error_bound == "proven bound"


def test_a_stored_result_with_the_old_labels_is_shown_with_the_right_ones(cli):
    data = cli(*PROMISED, "--json").json()
    data["evidence"]["error_bound"], data["classical"]["evidence"] = "proven bound", "bound"
    assert "proven" not in str(qsabench.Comparison(data))


def test_the_tight_counts_stand_beside_the_released_ones():
    result = qsabench.compare("ising:2x4", betas=BETAS, schemes=["gqsp-fpaa", "qpe-pi3", "qpe-fpaa"], simulate=False)
    assert [(each.queries, each.tight.queries, each.tight.ancillas) for each in result.schemes] == [
        (22976, 11864, 1),
        (111040, 29936, 50),
        (52256, 14472, 45),
    ]


@pytest.mark.parametrize("options", [{"schedule": "optimal", "beta": 2}, {"two_way": True, "budget": "weighted"}])
def test_the_tight_counts_are_those_of_the_flag(options):
    loose, tight = (
        qsabench.compare("ising:1x3", scheme="cheb-fpaa", **options | each).schemes[0]
        for each in ({}, {"budget": "tight"})
    )
    assert loose.tight.queries == tight.queries and tight.tight is None
