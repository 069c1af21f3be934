"""Lower bounds on an order's loss, from the Lagrangean dual of the 3-dicycle model."""
