"""The variates again, compiled for CPUs with AVX2 and FMA."""

include "_variates.pyx"
