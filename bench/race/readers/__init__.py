"""Reads problem files without Nappe, so that a fault in its readers cannot pass the check."""

import gzip
import hashlib
import pickle
from pathlib import Path

from ..options import file_format
from ..problem import Problem
from .cbf import read_cbf
from .mps import read_mps
from .sdpa import read_sdpa

READERS = {".mps": read_mps, ".qps": read_mps, ".cbf": read_cbf, ".dat-s": read_sdpa}


def contents(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def read(path: Path) -> Problem:
    try:
        return READERS[file_format(path)](contents(path).decode("latin-1").replace("\r", ""))
    except KeyError as error:
        raise ValueError(f"{path}: unknown or missing {error}") from error
    except (ValueError, IndexError, EOFError, gzip.BadGzipFile) as error:
        raise ValueError(f"{path}: {error}") from error


def read_cached(path: Path, cache: Path) -> Problem:
    """Read through a cache whose key covers the file and the code that parses it."""
    here = Path(__file__).parent
    key = hashlib.sha256()
    for source in [path, here.parent / "problem.py", *sorted(here.glob("*.py"))]:
        key.update(source.read_bytes())
    saved = cache / f"{key.hexdigest()}.pickle"
    if saved.exists():
        return pickle.loads(saved.read_bytes())
    problem = read(path)
    cache.mkdir(parents=True, exist_ok=True)
    partial = saved.with_suffix(".partial")
    partial.write_bytes(pickle.dumps(problem))
    partial.replace(saved)
    return problem
