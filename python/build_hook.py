"""Builds the Go library into the wheel."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BuildLibrary(BuildHookInterface):
    """Compiles cmd/libnappe, which ctypes loads, so one wheel serves every Python 3 on a platform."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        go = shutil.which("go")
        if go is None:
            raise RuntimeError("building nappe needs Go and a C compiler on the PATH; a built wheel needs neither")
        name = "libnappe" + {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
        self.scratch = tempfile.TemporaryDirectory()
        library = Path(self.scratch.name, name)
        flags = ["-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-ldflags=-s -w"]
        command = [go, "build", *flags, "-o", str(library), "./cmd/libnappe"]
        subprocess.run(command, cwd=self.root, env=os.environ | {"CGO_ENABLED": "1"}, check=True)
        if version == "editable":
            shutil.copy(library, Path(self.root, "python", "nappe"))
        else:
            build_data["force_include"][str(library)] = f"nappe/{name}"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
