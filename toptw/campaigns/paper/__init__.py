"""`bench compare`: from the results of campaigns to the tables, tests and plots of a paper."""
