"""Speed as ratios within one run, and the accuracy of the search. See docs/benchmarks.md."""
