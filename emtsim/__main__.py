"""`python -m emtsim` is the command `emtsim`."""

from emtsim.cli.main import main

if __name__ == "__main__":
    main()
