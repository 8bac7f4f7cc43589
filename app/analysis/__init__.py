"""Analysis: the legs and products being served, and why an answer is what it is."""
