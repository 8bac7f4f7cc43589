"""The methods as they are with segments.

Equation numbers are those of Kunnumkal and Topaloglu, "A randomized linear program for the network
revenue management problem with customer choice behavior".
"""
