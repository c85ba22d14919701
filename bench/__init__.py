"""The benchmarks behind `dfrc bench`, and the baselines that they are measured against."""
