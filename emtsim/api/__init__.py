"""The public Python interface. `emtsim/__init__.py` exports it."""
