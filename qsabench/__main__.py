"""The program ``qsabench``."""

import gc


def run() -> None:
    # What is imported lives to the end. Searching it for garbage would take a tenth of a short command.
    gc.disable()
    from qsabench._cli.main import main

    gc.freeze()
    gc.enable()
    try:
        main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
