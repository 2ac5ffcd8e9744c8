"""The nodes of the tree, and the evidence for their bounds."""
