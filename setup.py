"""Compile the kernels: baseline CPU flags, and OpenMP where the compiler has it.

BINSEQ_FAST_OPENMP=off builds serial kernels, and =require fails rather than do so.
BINSEQ_FAST_CHECKED=1 turns on bounds checks, AddressSanitizer and UBSan.
"""

import os
import sys
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

KERNELS = Path("binseq_fast/_kernels")
VECTOR = KERNELS / "simd"
# Cython's memoryview code, compiled once: in each kernel it would be most of the build.
SHARED = "binseq_fast._kernels._cython"
# /GL- keeps the linker from mixing the code of these files into that for other CPUs.
MSVC_FLAGS = {
    (VECTOR / "avx2.c").as_posix(): ["/arch:AVX2", "/GL-"],
    (VECTOR / "avx512.c").as_posix(): ["/arch:AVX512", "/GL-"],
    (VECTOR / "doubles_avx2.c").as_posix(): ["/arch:AVX2", "/GL-"],
    (VECTOR / "doubles_avx512.c").as_posix(): ["/arch:AVX512", "/GL-"],
}
CHECKED = os.environ.get("BINSEQ_FAST_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"]
OPENMP = os.environ.get("BINSEQ_FAST_OPENMP", "auto")
# What the kernels ask of OpenMP: team.h's calls, the simd directive, and the loop of a prange.
PROBE = """
#define _GNU_SOURCE
#include <stddef.h>
#include "team.h"
#include "vector.h"
int main(void) {
    int64_t done = 0;
    ptrdiff_t k;
    float sum = 0;
#pragma omp parallel num_threads(omp_get_max_threads())
#pragma omp for firstprivate(sum) lastprivate(k) schedule(static, 1)
    for (k = 0; k < 4; k++) add_to(&done, omp_get_thread_num() + cores_of_places(0));
    SIMD(reduction(+ : sum))
    for (int lane = 0; lane < 8; lane++) sum += lane;
    return sum < _OPENMP;
}
"""


class BuildKernels(build_ext):
    """Choose the flags once the compiler is known."""

    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        compile_flags = ["/O2"] if msvc else ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
        link_flags = []
        if not msvc:
            # Python builds with -fwrapv, which keeps some loops from being vectorised.
            compile_flags += ["-fno-wrapv", "-fopenmp-simd"]
        if self.compiler.compiler_type == "mingw32":
            # gcc for Windows spills vectors to a stack that it does not align for them.
            compile_flags += ["-Wa,-muse-unaligned-vector-move"]
        if CHECKED:
            compile_flags += ["-O1", "-g", *SANITIZERS, "-fno-omit-frame-pointer"]
            link_flags += SANITIZERS
        openmp_compile, openmp_link = self.openmp_flags(msvc)
        for extension in self.extensions:
            extension.extra_compile_args = compile_flags + openmp_compile
            extension.extra_link_args = link_flags + openmp_link
            if msvc and self.plat_name == "win-amd64":
                self.compile_vector_paths(extension)
        self.parallel = self.parallel or min(4, os.cpu_count() or 1)
        super().build_extensions()

    def compile_vector_paths(self, extension: Extension) -> None:
        """MSVC has no pragma for an instruction set, so each of these files gets its own flags."""
        for source in MSVC_FLAGS.keys() & set(extension.sources):
            extension.sources.remove(source)
            extension.extra_objects += self.compiler.compile(
                [source],
                self.build_temp,
                include_dirs=extension.include_dirs,
                extra_postargs=["/O2", *MSVC_FLAGS[source]],
            )

    def openmp_flags(self, msvc: bool) -> tuple[list[str], list[str]]:
        candidates = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]
        if OPENMP != "off":
            for flags in [(["/openmp"], [])] if msvc else candidates:
                if self.can_build(*flags):
                    return flags
        if OPENMP == "require":
            raise CompileError("BINSEQ_FAST_OPENMP=require, but this compiler has no OpenMP")
        print("warning: building without OpenMP; kernels will use one thread", file=sys.stderr)
        return [], []

    def can_build(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(PROBE)
            try:
                objects = self.compiler.compile(
                    [str(source)],
                    folder,
                    include_dirs=[str(VECTOR), str(KERNELS / "core")],
                    extra_postargs=compile_flags,
                )
                # It is linked as the kernels are, since only that takes notice of LDFLAGS.
                self.compiler.link_shared_object(
                    objects, "probe.so", folder, extra_postargs=link_flags
                )
            except (CompileError, LinkError):
                return False
        return True


def extension(source: Path) -> Extension:
    loops = sorted(VECTOR.glob("*.c")) if source.parent == VECTOR else []
    headers = [*VECTOR.glob("*loops.h"), *source.parent.glob("*.h")]
    return Extension(
        ".".join(source.with_suffix("").parts),
        [path.as_posix() for path in (source, *loops)],
        include_dirs=[VECTOR.as_posix(), source.parent.as_posix()],
        depends=[path.as_posix() for path in headers],
    )


setup(
    cmdclass={"build_ext": BuildKernels},
    ext_modules=cythonize(
        [Extension(SHARED, []), *map(extension, sorted(KERNELS.glob("*/*.pyx")))],
        shared_utility_qualified_name=SHARED,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build": {"build_base": "build/checked" if CHECKED else "build"}},
)
