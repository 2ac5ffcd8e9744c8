"""Turns the columns of the tables of stops and vehicles into the records of an instance."""
