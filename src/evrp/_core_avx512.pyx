"""The kernel again, compiled for CPUs with AVX-512."""

include "_core.pyx"
