"""Everything stored, in one file that any install can take."""
