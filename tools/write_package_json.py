"""Rewrites the file lists for mip and manifest.py. Run by `make generated`."""

import json
from pathlib import Path

import picofilter
from picofilter_tools.library import name_of, sources


def package_json(is_rp2040: bool = False) -> str:
    paths = (f"picofilter/{name_of(source)}" for source in sources(is_rp2040=is_rp2040))
    rows = ",\n    ".join(json.dumps([path, f"device/{path}"]) for path in paths)
    return f'{{\n  "version": "{picofilter.__version__}",\n  "urls": [\n    {rows}\n  ]\n}}\n'


if __name__ == "__main__":
    root = Path(__file__).parents[1]
    (root / "package.json").write_text(package_json())
    (root / "package-rp2040.json").write_text(package_json(is_rp2040=True))
