"""The primitives that all equipment reduces to, in phase coordinates."""
