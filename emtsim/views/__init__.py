"""Terminal tables and figures."""
