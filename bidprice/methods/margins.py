"""What a sale is worth once the seats that it takes are paid for at their prices."""

from bidprice.arrays import Floats, Ints
from bidprice.model.network import Network, Paths


def product_margins(network: Network, prices: Floats) -> Floats:
    """Each product's fare less the price of its seats: 300 over legs at 100 and 80 leaves 120."""
    return network.fares - network.units * network.paths.total(prices)


def other_legs_prices(paths: Paths, prices: Floats, path: Ints, leg: Ints) -> Floats:
    """For each k, the price of a seat on every leg of path `path[k]` other than `leg[k]`."""
    return paths.total(prices)[path] - prices[leg]
