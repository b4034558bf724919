"""A release's analyses and studies run unchanged, with its own modules, and give its results."""

import outcomes
import pytest
from today import TODAY, each_release, hold_to
from today import isolated as isolated
from tree import read_list


@each_release
@pytest.mark.parametrize("job", outcomes.ANALYSES, ids=lambda job: job.__name__)
def test_results_are_the_same(release, job):
    hold_to(release, job.__name__, job(TODAY, release))


@pytest.mark.slow
@each_release
def test_every_script_still_loads(release):
    failed = [
        done.stderr
        for path in read_list(release / "loadable.txt")
        if (done := TODAY.run("check", release / "source" / path, status=None)).returncode
    ]
    assert failed == []
