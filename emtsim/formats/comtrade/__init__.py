"""COMTRADE recordings, IEEE C37.111 of 1991, 1999 and 2013."""
