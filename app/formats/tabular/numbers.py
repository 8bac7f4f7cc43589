"""Numbers in any locale. Where a cell could mean two things, its neighbours decide, or nobody."""

import re
import unicodedata
from collections.abc import Iterable

from app.formats.faults import quote

_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
# One separator, with three digits after it and up to three before.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪₫฿]|[A-Z]{3}|kr\.?|zł|Fr\.)"
_WITH_CURRENCY = re.compile(rf"{_CURRENCY}\s*(.+)|(.+?)\s*{_CURRENCY}")


def _grouped(separators: str, mark: str) -> re.Pattern[str]:
    """In threes, or the Indian way."""
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{2,3}})*[{separators}][0-9]{{3}}"
    return re.compile(rf"([-+]?(?:{whole}))(?:{mark}([0-9]*))?([eE][-+]?[0-9]+)?")


_FORMS = {"point": _grouped(", '\u2019", r"\."), "comma": _grouped(". '\u2019", ",")}


def bare(text: str, *, money: bool, share: bool) -> tuple[str, bool]:
    """The text without a sign that suits its column, and whether that was a percent sign."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    if share and text.endswith("%"):
        return text[:-1].strip(), True
    if money and (found := _WITH_CURRENCY.fullmatch(text)):
        return found[1] or found[2], False
    return text, False


def currency(text: str, bared: str) -> str:
    """The sign that `bare` took off."""
    return unicodedata.normalize("NFKC", text).replace(bared, "").strip()


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks that some of these bare numbers can only be read with."""
    marks = set()
    for text in set(texts):
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(text)]
        if len(fitting) == 1:
            marks.add(fitting[0])
    return marks


def read_number(text: str, percent: bool, mark: str | None) -> float:
    """`mark` settles a number that could be either. Raises ValueError, worded for the user."""
    if _EITHER.fullmatch(text):
        if mark is None:
            raise ValueError(
                f"{quote(text)} may have a decimal mark or a thousands separator; "
                "give decimal as point or comma"
            )
        found = _FORMS[mark].fullmatch(text)
    elif _PLAIN.fullmatch(text) and not percent:
        return float(text)
    else:
        found = _FORMS["point"].fullmatch(text) or _FORMS["comma"].fullmatch(text)
    if not (found and re.search("[0-9]", found[1] + (found[2] or ""))):
        raise ValueError(f"{quote(text)} is not a number")
    digits = f"{re.sub('[^-0-9]', '', found[1])}.{found[2] or '0'}"
    # Moving the point, and not dividing, makes 7% the very number that 0.07 is.
    return float(f"{digits}e{int((found[3] or 'e0')[1:]) - 2 * percent}")
