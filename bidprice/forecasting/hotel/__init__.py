"""From a hotel's reservations to the stays that it may sell, with their rates and demand."""
