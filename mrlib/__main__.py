"""`python -m mrlib`, for when the `mrlib` command is not on the path."""

from mrlib.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
