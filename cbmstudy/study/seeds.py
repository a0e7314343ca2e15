"""Independent seeds for the stages of a study."""

import hashlib


def derive_seed(seed: int, purpose: str) -> int:
    """48 bits, so that JSON readers keep it exact."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{purpose}".encode()).digest()[:6])
