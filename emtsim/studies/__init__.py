"""What an engineer asks of a case."""
