"""The ``copulass`` command as a process of its own, for which ``python -m copulass`` can stand in."""

import gc

from .cli import main


def run() -> None:
    gc.freeze()  # The modules live to the end. Searching them for garbage takes a tenth of a small fit's time.
    main(prog_name="copulass")


if __name__ == "__main__":
    run()
