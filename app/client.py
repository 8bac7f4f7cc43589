"""The client under the name that release 0.1.0 gave it. New code imports `bidprice_client`."""

from bidprice_client import Answer, Client, LegPrice, Result, Run, ServiceError

__all__ = ["Answer", "Client", "LegPrice", "Result", "Run", "ServiceError"]
