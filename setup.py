"""Compiles every .pyx under src/. docs/building.md describes the switches."""

import gc
import multiprocessing
import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SANITIZE = os.environ.get("EVRP_SANITIZE") == "1"
# A folder for each kind of build, or one would pick up the files of another as up to date.
BUILD_FOLDER = "build/" + ("sanitized" if SANITIZE else "release")
# Python's stable ABI as of 3.11, so that one wheel serves every later version. Free-threaded
# Pythons do not have it.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
JOBS = min(os.cpu_count() or 1, 8)

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "initializedcheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "emit_code_comments": False,
}
SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]

# A module whose name ends so is a further build of another, chosen at import on newer x86-64 CPUs.
MSVC_CPU_FLAGS = {"avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}
UNIX_CPU_FLAGS = {
    "avx2": ["-mavx2", "-mfma"],
    "avx512": [
        *("-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"),
        "-mprefer-vector-width=512",
    ],
}


def ending(name: str) -> str:
    """Return the last word of a module's name, which may name an instruction set."""
    return name.rpartition("_")[2]


def targets_x86_64() -> bool:
    """Tell whether the build is for x86-64 and nothing else. On macOS, ARCHFLAGS may say."""
    asked = os.environ.get("ARCHFLAGS", "").replace("-arch", "").split()
    return all(name.endswith(("x86_64", "amd64")) for name in asked or [sysconfig.get_platform()])


def msvc_flags(module: str) -> list[str]:
    """Return the compiler's flags on Windows."""
    if SANITIZE:
        raise SystemExit("EVRP_SANITIZE needs gcc or clang.")
    return ["/O2", "/fp:precise", *MSVC_CPU_FLAGS.get(ending(module), [])]


def unix_flags(module: str) -> list[str]:
    """Return the flags for gcc and clang. The two about math let loops vectorise, exactly."""
    flags = ["-fno-trapping-math", "-fno-math-errno", *UNIX_CPU_FLAGS.get(ending(module), [])]
    flags.append("-fno-wrapv")  # Python's own flags bring -fwrapv, which slows loops over an int.
    if SANITIZE:
        return [*flags, *SANITIZERS, "-O1", "-g1", "-fno-omit-frame-pointer"]
    # Only the kernel's loops gain by -O3, which takes much longer to compile.
    is_kernel = "._core" in module or "._variates" in module
    return [*flags, "-O3" if is_kernel else "-O2", "-g0"]


class BuildWithFlags(build_ext):
    """Chooses the flags once the compiler is known."""

    def build_extensions(self) -> None:
        """Compile the modules side by side."""
        flags = msvc_flags if self.compiler.compiler_type == "msvc" else unix_flags
        for extension in self.extensions:
            extension.extra_compile_args = flags(extension.name)
            extension.extra_link_args = SANITIZERS if SANITIZE else []
        self.parallel = self.parallel or JOBS
        super().build_extensions()


modules = [
    Extension(
        ".".join(path.with_suffix("").parts[1:]),
        [path.as_posix()],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )
    for path in sorted(Path("src/evrp").rglob("*.pyx"))
    if targets_x86_64() or ending(path.stem) not in UNIX_CPU_FLAGS
]
gc.disable()  # Cython frees little, and looking for garbage takes a quarter of its time.
setup(
    ext_modules=cythonize(
        modules,
        compiler_directives=DIRECTIVES,
        include_path=["src"],
        build_dir=f"{BUILD_FOLDER}/c",
        # A worker that is not forked would run this file again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
    ),
    cmdclass={"build_ext": BuildWithFlags},
    options={
        "build": {"build_base": BUILD_FOLDER},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)
