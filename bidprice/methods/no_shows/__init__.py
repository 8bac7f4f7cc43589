"""The methods as they are with no-shows.

Equation and section numbers are those of Kunnumkal, Talluri and Topaloglu (2011), "A randomized
linear programming method for network revenue management with product-specific no-shows".
"""
