"""The kernel again, compiled for CPUs with AVX2 and FMA."""

include "_core.pyx"
