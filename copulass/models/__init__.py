"""Models with known parameters: pairs, structures, systems, and the routes to their reliability."""
