"""The table reader: from the bytes of a file to Data. Start at reader.py."""
