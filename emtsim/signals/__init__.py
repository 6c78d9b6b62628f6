"""Phasors from waveforms: arrays in, arrays out."""
