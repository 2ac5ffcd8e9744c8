"""Travel times in tables, frames and arrays."""
