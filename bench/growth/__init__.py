"""How time and memory grow on large generated problems."""
