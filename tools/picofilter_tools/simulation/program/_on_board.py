"""Runs on the board: starts the user's program, and tells the host when it begins and ends."""


def launch(mark: str, waiting: str, name: str) -> None:
    """`waiting` is the program's file, kept from running until now. Tracebacks call it `name`."""
    import gc
    import os
    import sys

    write = sys.stdout.write  # as the program may have a `print` of its own
    names = globals()
    del names["launch"]
    names["__file__"] = "main.py"
    try:
        os.rename(waiting, "main.py")
        with open("main.py", "rb") as file:
            code = compile(file.read(), name, "exec")
        gc.collect()
        write(mark + "ready\n")
        sys.stdin.read(1)
        exec(code, names)
    except BaseException as error:
        write(mark)  # in two, as the heap may be full
        write("raised\n")
        sys.print_exception(error)  # type: ignore[attr-defined]
    write(mark)
    write("ended\n")
