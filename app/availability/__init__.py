"""Answering "may I sell this?" from memory."""
