"""Generated code is kept outside the project, in a folder named for the sources that it came from."""

import atexit
import gc
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import platformdirs

_SOURCE_PACKAGES = ("adcs", "adcs_interface", "adcs_laws", "adcs_boards")
# Each is called when something is not in the cache, and is about to be compiled.
_ON_COMPILING: list[Callable[[], None]] = []


def announce_compiling() -> None:
    for tell in tuple(_ON_COMPILING):
        tell()


@contextmanager
def told_of_compiling(say: Callable[[str], None]) -> Iterator[None]:
    """Says once why there is a wait, if there is one."""
    said = False

    def tell() -> None:
        nonlocal said
        if not said:
            said = True
            say("compiling; the result is kept, so the next start is quick")

    _ON_COMPILING.append(tell)
    try:
        yield
    finally:
        _ON_COMPILING.remove(tell)


def package_folder(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return Path(spec.origin).parent


@cache
def sources_digest(packages: Iterable[str] = _SOURCE_PACKAGES) -> str:
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(package_folder(package).rglob("*.py")):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_root() -> Path:
    root = Path(os.environ.get("ADCS_CACHE_DIR") or platformdirs.user_cache_dir("cubesat-adcs"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="adcs-cache-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@contextmanager
def collector_paused() -> Iterator[None]:
    """A compiler makes millions of objects that stay, and CPython would search them for garbage again and again."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def cached_folder(label: str, generate: Callable[[], Mapping[str, str | bytes]]) -> Path:
    """`generate` maps relative paths to their contents. The folder appears whole or not at all."""
    folder = cache_root() / f"{label}-{sources_digest()}"
    if not folder.exists():
        announce_compiling()
        with tempfile.TemporaryDirectory(dir=cache_root()) as scratch, collector_paused():
            draft = Path(scratch, "draft")
            for name, data in generate().items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(data.encode() if isinstance(data, str) else data)
            try:
                draft.rename(folder)
            except OSError:
                # Another process may have got there first.
                if not folder.exists():
                    raise
    return folder


def label_for(label: str, key: object) -> str:
    """`key` is whatever the contents depend on besides the sources."""
    return f"{label}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


def cached_file(label: str, key: object, generate: Callable[[], bytes]) -> bytes:
    return (cached_folder(label_for(label, key), lambda: {label: generate()}) / label).read_bytes()
