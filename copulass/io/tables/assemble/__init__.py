"""Stage 6: the reading on which a source's layouts agree, as Data."""
