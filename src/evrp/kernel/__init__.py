"""The parts of the compiled kernel, which `evrp._core` puts together."""
