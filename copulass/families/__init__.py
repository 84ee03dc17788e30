"""What every family is built on: parameters, the two base classes, derived formulas, composites, adapters, checks."""
