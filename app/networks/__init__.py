"""Networks: the names under which everything else is kept."""
