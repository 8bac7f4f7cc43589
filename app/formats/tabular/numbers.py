"""Numbers in any locale.

1.250 may be a thousand times 1.25. Other cells must then show the decimal mark, or it is refused.
"""

import re
import unicodedata
from collections.abc import Iterable

from app.formats.faults import quote

_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
#: Such as 1.250 or 12,500, whose one separator may mark either decimals or thousands.
_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪₫฿]|[A-Z]{3}|kr\.?|zł|Fr\.)"
_WITH_CURRENCY = re.compile(rf"{_CURRENCY}\s*(.+)|(.+?)\s*{_CURRENCY}")


def _grouped(separators: str, mark: str) -> re.Pattern[str]:
    """The pattern of a number grouped as 1,234,567 or, the Indian way, as 12,34,567.

    It captures the whole part, the fraction and the exponent.
    """
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{separators}][0-9]{{2,3}})*[{separators}][0-9]{{3}}"
    return re.compile(rf"([-+]?(?:{whole}))(?:{mark}([0-9]*))?([eE][-+]?[0-9]+)?")


#: By decimal mark, how a number is written.
_FORMS = {"point": _grouped(", '\u2019", r"\."), "comma": _grouped(". '\u2019", ",")}


def bare(text: str, *, money: bool, share: bool) -> tuple[str, bool]:
    """The text without its currency or percent sign, and whether it was a percentage.

    Only a sign that suits the column is removed: "€ 12" for money, "7%" for a share.
    """
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    if share and text.endswith("%"):
        return text[:-1].strip(), True
    found = _WITH_CURRENCY.fullmatch(text) if money else None
    if found:
        return found[1] or found[2], False
    return text, False


def currency(text: str, bared: str) -> str:
    """The currency sign that `bare` took off `text` to leave `bared`, or ""."""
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
    """The value of a bare number. `mark` is the decimal mark, for one such as 1.250.

    Raises ValueError, worded for the user.
    """
    if _AMBIGUOUS.fullmatch(text):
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
    whole, fraction, exponent = found.groups()
    digits = f"{re.sub('[^-0-9]', '', whole)}.{fraction or '0'}"
    power = int(exponent[1:]) if exponent else 0
    # Moving the point, and not dividing, makes 7% the very number that 0.07 is.
    if percent:
        power -= 2
    return float(f"{digits}e{power}")
