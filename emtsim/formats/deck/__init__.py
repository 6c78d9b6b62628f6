"""EMTP and ATP decks, read into the tables of a case."""
