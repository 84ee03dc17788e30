"""The page in a browser: controls in, one library call a step, results out. Start at steps.py."""
