"""Kinds of equipment: the parameters, circuit and sequence equivalent of each."""
