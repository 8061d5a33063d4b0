"""The check on one sample, which the live path does without."""


def integer(name: str, value: object) -> int:
    """For samples, where even a whole float is a mistake. NumPy's integers pass."""
    if isinstance(value, int):
        return value
    if hasattr(value, "__index__"):
        return value.__index__()
    raise TypeError("%s must be an int, not %s" % (name, type(value).__name__))
