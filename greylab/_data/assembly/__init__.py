"""Points to a `Panel`: chosen, sorted, checked and filled."""
