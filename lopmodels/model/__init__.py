"""The notions that every method shares: integer weights, orders and their loss, the incumbent, closure, components."""
