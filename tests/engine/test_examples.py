import pytest

from engine import Run
from engine.examples.catalogue import EXAMPLES

#: For each finding in order: agrees (y), differs (n), or nothing was printed (-).
EXPECTED = {
    "li-14": "nyyyy",
    "li-14-meters": "nnyny",
    "li-30": "yyyyy",
    "li-57": "ynn",
    "li-57-meters": "ynn",
    "li-rts96": "yn",
    "kekatos-14": "yyn",
    "kekatos-118": "----",
    "nagananda-topological": "yyyyyyy",
    "nagananda-electrical": "yyynnny",
    "yu-9": "nyny",
    "yu-9-prohibited": "nyny",
    "yu-9-existing": "nyny",
    "yu-57": "nnn",
}


@pytest.mark.parametrize("key", EXAMPLES)
def test_each_experiment_agrees_with_its_paper_where_its_explanation_says(key):
    result = EXAMPLES[key].reproduce(Run())
    marks = {True: "y", False: "n", None: "-"}
    assert "".join(marks[finding.agrees] for finding in result.findings) == EXPECTED[key]
    assert result.explanations
