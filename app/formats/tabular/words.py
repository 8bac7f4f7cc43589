"""Cells that hold words: names, and true or false."""

from datetime import date

from app.formats.faults import quote
from app.formats.tabular import numbers
from app.formats.tabular.sheets import Cell

_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "t", "x", "closed"), True),
    **dict.fromkeys(("0", "false", "no", "n", "f", "open"), False),
}


def as_text(cell: Cell) -> str:
    """A cell as text. A workbook holds the id 12 as the number 12.0, which gives "12"."""
    if isinstance(cell, date):
        return cell.isoformat()
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def as_flag(cell: Cell) -> bool:
    """Raises ValueError, worded for the user."""
    flag = _FLAGS.get(as_text(cell).lower())
    if flag is None:
        raise ValueError(f"{quote(cell)} is not true or false")
    return flag


def as_flag_or_share(cell: Cell) -> float:
    """1 for true, 0 for false, or a share such as 0.5 or 50%. Raises ValueError."""
    text = as_text(cell)
    if text.lower() in _FLAGS:
        return float(as_flag(cell))
    try:
        share = numbers.read_number(*numbers.bare(text, money=False, share=True), None)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise ValueError(f"{quote(cell)} is not true, false or a share from 0 to 1")
    return share
