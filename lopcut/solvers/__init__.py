"""Outside LP and MIP solvers, and what must be checked before their word is taken."""
