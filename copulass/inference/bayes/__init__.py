"""Priors, losses, and the routes to a posterior."""
