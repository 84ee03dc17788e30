"""How far an estimate may be from the truth. ``protocol.py`` has the interface, and each other file implements it."""
