"""What the benchmarks of the error rates share with their slices in ``tests/trust``."""
