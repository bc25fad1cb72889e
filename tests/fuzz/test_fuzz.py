import pytest

from fuzz.runner import NAMES, fuzz

RUNS = 2000


@pytest.mark.parametrize("name", NAMES)
def test_a_parser_survives_mutated_input(name, tmp_path):
    assert fuzz(name, tmp_path, "-seed=1", f"-runs={RUNS}") >= RUNS
