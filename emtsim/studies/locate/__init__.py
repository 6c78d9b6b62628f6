"""Finding faults from a record at the head of a feeder."""
