"""The 3-dicycle formulation, in Pyomo (`lopmodels.models.pyomo`) and in PySCIPOpt (`lopmodels.models.scip`)."""
