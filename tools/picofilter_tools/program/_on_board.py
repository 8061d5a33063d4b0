"""Runs on the board: starts the user's program, and tells the host when it begins and ends."""


def launch(mark: str, waiting: str, name: str) -> None:
    """`waiting` is the program's file, kept from running until now. Tracebacks call it `name`."""
    import gc
    import os
    import sys

    del globals()["launch"]
    try:
        os.rename(waiting, "main.py")
        with open("main.py") as file:
            code = compile(file.read(), name, "exec")
        gc.collect()
        print(mark + "ready")
        sys.stdin.read(1)
        exec(code, globals())
    except BaseException as error:
        if not isinstance(error, SystemExit) or (error.args and error.args[0]):
            sys.stdout.write(mark)  # in two, as the heap may be full
            print("raised")
            sys.print_exception(error)  # type: ignore[attr-defined]
    sys.stdout.write(mark)
    print("ended")
