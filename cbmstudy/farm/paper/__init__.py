"""The simulation kernels of the paper's rules. They keep its figures exact, and the plain one measures speed."""
