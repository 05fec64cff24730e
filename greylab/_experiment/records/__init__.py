"""Where release 0.2 kept `Job`. Its pickles still name this place."""
