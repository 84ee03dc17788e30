"""Studies that run many models or fits: model choice, dependence scenarios and simulation."""
