import shutil

import pytest


@pytest.fixture
def shell_tools():
    for tool in ("bash", "curl", "jq"):
        if shutil.which(tool) is None:
            pytest.skip(f"the examples of the manual need {tool} on the path")
