import runpy
from importlib import metadata
from pathlib import Path

import pytest


@pytest.mark.filterwarnings("ignore::windrel.ResultWarning")
def test_the_code_that_is_type_checked_also_runs():
    found = runpy.run_path(str(Path(__file__).with_name("user_code.py")))
    assert found["version"] == metadata.version("windrel")
