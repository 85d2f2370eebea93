"""`python -m labamp` is the `labamp` command."""

from labamp.cli.app import main

if __name__ == "__main__":
    main()
