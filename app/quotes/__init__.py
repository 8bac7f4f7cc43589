"""Quotes: the lowest acceptable fare for a group or an itinerary, worked out as a job."""
