"""Questions about a model or an estimate: scenarios, safety factors, life, sensitivity and sample size."""
