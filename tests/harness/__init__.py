"""What the tests stand on: real servers, real processes and small named problems."""
