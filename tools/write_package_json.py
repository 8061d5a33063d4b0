"""Rewrites package.json, the file list for `mpremote mip install`. Run by `make generated`."""

import json
from pathlib import Path

import picofilter
from picofilter_tools.library import sources

urls = (json.dumps([f"picofilter/{s.name}", f"device/picofilter/{s.name}"]) for s in sources())
rows = ",\n    ".join(urls)
text = f'{{\n  "version": "{picofilter.__version__}",\n  "urls": [\n    {rows}\n  ]\n}}\n'
(Path(__file__).parents[1] / "package.json").write_text(text)
