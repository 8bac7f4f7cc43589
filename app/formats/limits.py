"""The most of everything. Each is well above what a major airline needs."""

MAX_BYTES = 8 * 2**20
#: For a snapshot or a forecast, and for what any archive unpacks to.
MAX_UPLOAD_BYTES = 320 * 2**20

MAX_LEGS = 50_000
MAX_PRODUCTS = 2_000_000
MAX_SEGMENTS = 500_000
MAX_PATH_LEGS = 400
MAX_SEATS = 1_000_000
MAX_MONEY = 1e9
MAX_REQUESTS = 1e7
MAX_PERIODS = 1_000_000
MAX_DAYS = 3_660
MAX_PARTY_SIZE = 1_000
#: In an array with a row a product: of periods, show-up rates or sizes of party.
MAX_CELLS = 50_000_000

#: In one request for availability or offers.
MAX_BATCH_SIZE = 10_000
#: In a booking history: products times departures times intervals.
MAX_HISTORY_CELLS = 10_000_000
#: Active at once on a network.
MAX_OVERRIDES = 10_000


def megabytes(size: int) -> str:
    return f"{size / 2**20:,.0f} MB"
