"""The sales that a job was submitted with, in the form in which the database keeps them.

The names of the arrays are released, so they are written out here and do not follow `Sales`.
"""

from app.formats.arrays import pack, unpack
from bidprice.model.sales import Sales


def pack_sales(sales: Sales) -> bytes:
    """The value of a job's `sales` column."""
    return pack(
        {
            "capacity": sales.capacity,
            "booked": sales.booked,
            "products": sales.products,
            "counts": sales.counts,
            "chances": sales.show_up,
        }
    )


def unpack_sales(content: bytes) -> Sales:
    """The sales that `pack_sales` stored, in this release or an earlier one."""
    arrays = unpack(content)
    return Sales(
        capacity=arrays["capacity"],
        booked=arrays["booked"],
        products=arrays["products"],
        counts=arrays["counts"],
        show_up=arrays["chances"],
    )
