import numpy as np
import pytest

from app.formats.arrays import pack, unpack


def test_arrays_come_back_as_they_went():
    arrays = {"table": np.arange(6, dtype=np.float32).reshape(2, 3), "value": np.array(np.nan)}
    np.testing.assert_equal(unpack(pack(arrays)), arrays)


def test_objects_are_never_pickled():
    with pytest.raises(ValueError, match="allow_pickle"):
        pack({"objects": np.array([{}], dtype=object)})


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="upgrade"):
        unpack(pack({"format_version": np.array(99)}))
