"""The time-domain engine."""
