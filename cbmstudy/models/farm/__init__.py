"""`model=farm`: the best settings of one policy on one farm."""
