import time

import pytest

from app.errors import UnavailableError
from app.uploads import isolation


def test_a_child_that_stalls_is_ended_and_the_next_has_its_turn(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(isolation, "_MAX_SECONDS", 0.5)
        with pytest.raises(UnavailableError, match="was ended"):
            isolation.prepare_in_subprocess(time.sleep, 3600)
    assert isolation.prepare_in_subprocess(len, "abc") == 3
