"""Questions and their answers, one at a time or by the thousand."""
