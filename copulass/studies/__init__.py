"""Studies that run many models or fits: scenarios, life, sensitivity, test plans and simulation."""
