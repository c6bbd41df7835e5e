"""Lengths of time, the calendar, ISO 8601 text, and keys that are stepped along."""
