Route #1: 4 1 2
Cost: 27.4
