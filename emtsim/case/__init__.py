"""Reading and checking case files."""
