"""The ``copulass`` command as a process of its own, for which ``python -m copulass`` can stand in."""

import gc

from .cli import main


def run() -> None:
    gc.freeze()  # The modules live to the end. Searching them for garbage takes a tenth of a small fit's time.
    # On Windows, click would replace an argument such as the * of --missing "*" with the names of files.
    main(prog_name="copulass", windows_expand_args=False)


if __name__ == "__main__":
    run()
