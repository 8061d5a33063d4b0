"""Rewrites the generated modules. Run by `make generated`."""

from . import FOLDER, Untranslatable, generated_files

try:
    files = generated_files()
except Untranslatable as error:
    raise SystemExit(str(error)) from None
for old in FOLDER.glob("*.py"):
    old.unlink()
for name, text in files.items():
    (FOLDER / name).write_text(text, encoding="utf-8")
