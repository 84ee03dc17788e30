"""Studies that run many models or fits: dependence scenarios and simulation."""
