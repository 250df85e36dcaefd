"""Cycles as they are handed over in lists and tables, and what the headers of such tables say."""
