"""Named arrays as bytes: numpy's .npz, without pickles, and with a version number inside."""

import io

import numpy as np

from bidprice.arrays import Arrays

VERSION = 1
_VERSION_KEY = "format_version"


def pack(arrays: Arrays, *, compress: bool = False) -> bytes:
    buffer = io.BytesIO()
    save = np.savez_compressed if compress else np.savez
    save(buffer, allow_pickle=False, **{_VERSION_KEY: np.array(VERSION), **arrays})
    return buffer.getvalue()


def unpack(content: bytes) -> Arrays:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        arrays = dict(archive)
    if (version := int(arrays.pop(_VERSION_KEY))) > VERSION:
        raise ValueError(f"these arrays are in format {version}; upgrade bidprice to read them")
    return arrays
