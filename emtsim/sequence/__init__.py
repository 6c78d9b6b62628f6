"""The steady-state engine, in symmetrical components."""
