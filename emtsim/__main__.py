"""`python -m emtsim` is the command `emtsim`."""

from emtsim.cli.main import program

if __name__ == "__main__":
    program()
