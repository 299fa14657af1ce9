"""Let `python -m microzone` stand for the `microzone` command."""

from microzone.cli.app import main

if __name__ == "__main__":
    main()
