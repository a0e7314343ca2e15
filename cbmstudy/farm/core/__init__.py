"""What the engine and the paper's kernels share: draws, lives, the risk screen and the ledger."""
