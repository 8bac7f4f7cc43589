"""Bookings: selling seats and giving them back."""
