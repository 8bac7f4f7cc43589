"""From the sales of past departures to a forecast."""
