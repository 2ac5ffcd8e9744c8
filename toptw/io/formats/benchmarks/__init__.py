"""The layouts of the field's benchmark sets, which are rows of bare numbers."""
