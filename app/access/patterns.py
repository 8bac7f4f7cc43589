"""The networks that a key is limited to."""

import re
from collections.abc import Sequence

from app.formats.faults import quote
from bidprice.errors import InputError

#: What a network's name is made of, and the wildcards.
_PATTERN = re.compile(r"[A-Za-z0-9._*?-]{1,64}")
#: Each is spelt so that Python and PostgreSQL read it alike.
_AS_REGEX = str.maketrans({"*": ".*", "?": ".", ".": "[.]"})


class NetworkPatterns:
    """Names in which `*` stands for any characters and `?` for one, such as `hotel-*`."""

    def __init__(self, patterns: Sequence[str]) -> None:
        """Raises InputError for a pattern that no network's name could match."""
        for pattern in patterns:
            if not _PATTERN.fullmatch(pattern):
                advice = "must be up to 64 letters, digits and ._-, with * and ? as wildcards"
                raise InputError.at("--network", f"{advice}, not {quote(pattern)}")
        self.patterns = list(patterns)
        choices = (re.sub(r"\*+", "*", pattern).translate(_AS_REGEX) for pattern in patterns)
        #: Matches the whole of a name.
        self.regex = f"^(?:{'|'.join(choices)})$"
        self._compiled = re.compile(self.regex)

    def match(self, network: str) -> bool:
        return self._compiled.fullmatch(network) is not None

    def __str__(self) -> str:
        return ", ".join(self.patterns)
