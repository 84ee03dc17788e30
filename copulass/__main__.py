"""Lets ``python -m copulass`` stand in for the command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="copulass")
