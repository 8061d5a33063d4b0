"""The viper emitter's built-in types, for the type checker alone."""

from typing import Any

ptr16: Any
ptr32: Any
