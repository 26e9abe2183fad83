"""The variates again, compiled for CPUs with AVX-512."""

include "_variates.pyx"
