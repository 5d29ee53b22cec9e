"""The benchmark harness; bench/README.md describes its method."""
