"""The seven neighbourhoods of the descent, one a file."""
