"""The most of everything. Each is well above what a major airline needs."""

MOST_BYTES = 8 * 2**20
#: For a snapshot or a forecast, and for what any archive unpacks to.
MOST_UPLOAD_BYTES = 320 * 2**20

MOST_LEGS = 50_000
MOST_PRODUCTS = 2_000_000
MOST_SEGMENTS = 500_000
LONGEST_PATH = 400
MOST_SEATS = 1_000_000
MOST_MONEY = 1e9
MOST_REQUESTS = 1e7
MOST_PERIODS = 1_000_000
MOST_DAYS = 3_660
LARGEST_PARTY = 1_000
#: In an array with a row a product: of periods, show-up rates or sizes of party.
MOST_CELLS = 50_000_000

#: In one request for availability or offers.
LARGEST_BATCH = 10_000
#: In a booking history: products times departures times intervals.
MOST_HISTORY_CELLS = 10_000_000
#: Active at once on a network.
MOST_OVERRIDES = 10_000


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB"
