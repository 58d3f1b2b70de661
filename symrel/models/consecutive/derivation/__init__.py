"""The steps that lead to the results of lines, rings and grids."""
