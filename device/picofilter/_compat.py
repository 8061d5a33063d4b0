"""What CPython lacks of MicroPython. The board's compiler folds `const` wherever it came from."""


def const(value: int) -> int:
    return value
