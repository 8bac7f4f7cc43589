"""The programs of customer choice, which turn segments into demand that acts independently.

Equation numbers are those of Kunnumkal and Topaloglu, "A randomized linear program for the network
revenue management problem with customer choice behavior".
"""
