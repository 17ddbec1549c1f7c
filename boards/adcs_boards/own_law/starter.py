"""The files of `adcs new law`."""

import re
from pathlib import Path
from string import Template

from adcs_interface.errors import InputError

_TEMPLATES = {"law.txt": "{}.py", "scenario.txt": "{}.toml", "test.txt": "test_{}.py"}


def write(path: Path) -> list[Path]:
    """A law, a scenario that flies it, and its test. If any of them exists, none is written."""
    name = path.stem if path.suffix.lower() == ".py" else path.name
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise InputError(f"{path}: name a law with up to 60 letters, digits, _ and -, as in mylaw.py")
    files = {path.with_name(pattern.format(name)): template for template, pattern in _TEMPLATES.items()}
    written: list[Path] = []
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for file, template in files.items():
            text = Template(Path(__file__).with_name(template).read_text("utf-8")).substitute(name=name)
            with file.open("x", encoding="utf-8") as stream:
                written.append(file)
                stream.write(text)
    except OSError as error:
        for file in written:
            file.unlink()
        cause = "it exists already; choose another name" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{error.filename or path}: {cause}. Nothing was written") from None
    return written
