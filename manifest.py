"""Freezes the library into MicroPython firmware: `include()` this from a board's manifest."""

metadata(description="Integer low-pass filters and zero-crossing output", license="MIT")
package("picofilter", base_path="device")
