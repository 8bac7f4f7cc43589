"""The max size of every input. Each is well above what a major airline needs."""

BYTES_PER_MB = 2**20

#: The body of a request that is not an upload.
MAX_BYTES = 8 * BYTES_PER_MB
#: For a snapshot or a forecast, and for what any archive unpacks to.
MAX_UPLOAD_BYTES = 320 * BYTES_PER_MB

#: Rows in one snapshot or forecast, which bound the memory that reading it takes.
MAX_LEGS = 50_000
MAX_PRODUCTS = 2_000_000
MAX_SEGMENTS = 500_000
#: Rows in a table that has no lower limit, such as that of booking curves.
MAX_TABLE_ROWS = 10_000_000
#: Legs in one product: enough for a hotel stay of a year.
MAX_PATH_LEGS = 400
#: Seats on one leg.
MAX_SEATS = 1_000_000
#: A fare or a cost, in any currency.
MAX_MONEY = 1e9
#: The demand for one product or from one segment.
MAX_REQUESTS = 1e7
#: Periods in one forecast.
MAX_PERIODS = 1_000_000
#: Days before departure: ten years.
MAX_DAYS = 3_660
#: Customers who book together, or seats that one customer takes.
MAX_PARTY_SIZE = 1_000
#: Cells in an array of products by periods, parts of the time or party sizes: 400 MB of floats.
MAX_CELLS = 50_000_000
#: Points in one mapping of a fare, show_up or frat5: enough for each day of a year.
MAX_POINTS = 400
#: Points in all of a snapshot's mappings: ten for each of the most products.
MAX_SNAPSHOT_POINTS = 20_000_000
#: Far above any FRAT5 that is seen: the industry's curves run from about 1.2 to 4.
MAX_FRAT5 = 1_000

#: In one request for availability or offers.
MAX_BATCH_SIZE = 10_000
#: In a booking history: products times departures times intervals.
MAX_HISTORY_CELLS = 10_000_000
#: Active at once on a network.
MAX_OVERRIDES = 10_000


def megabytes(size: int) -> str:
    """A size in bytes, for a message: 8,388,608 is "8 MB"."""
    return f"{size / BYTES_PER_MB:,.0f} MB"
