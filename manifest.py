"""Freezes the library into MicroPython firmware: `include()` this from a board's manifest."""

import json

# The build runs this in its own folder, and with a Python that need not have picofilter's tools.
with open("package.json") as file:
    modules = [path.partition("/")[2] for path, _ in json.load(file)["urls"]]

metadata(description="Integer low-pass filters and zero-crossing output", license="MIT")
package("picofilter", files=modules, base_path="device")
