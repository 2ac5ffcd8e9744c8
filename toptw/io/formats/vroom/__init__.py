"""VROOM's JSON input. Its times are seconds, and stay so."""
