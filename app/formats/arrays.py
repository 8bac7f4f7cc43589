"""Named arrays as bytes: numpy's .npz, without pickles, and with a version number inside."""

import io

import numpy as np

from bidprice.arrays import Arrays

#: Stored with the arrays, so that an older release refuses what a newer one wrote.
VERSION = 1
_VERSION_KEY = "format_version"


def pack(arrays: Arrays, *, compress: bool = False) -> bytes:
    """The arrays and the format's version, as the bytes of an .npz file."""
    buffer = io.BytesIO()
    save = np.savez_compressed if compress else np.savez
    save(buffer, allow_pickle=False, **{_VERSION_KEY: np.array(VERSION), **arrays})
    return buffer.getvalue()


def unpack(content: bytes) -> Arrays:
    """The arrays that `pack` was given. Raises ValueError if their format is newer."""
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        arrays = dict(archive)
    version = int(arrays.pop(_VERSION_KEY))
    if version > VERSION:
        raise ValueError(f"these arrays are in format {version}; upgrade bidprice to read them")
    return arrays
