"""`python -m fuzzystock` runs the command line."""

from fuzzystock.cli.app import main

if __name__ == "__main__":
    main()
