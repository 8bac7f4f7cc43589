"""What is optimised: the network, its clock, the sales so far, and the problem that they make."""
