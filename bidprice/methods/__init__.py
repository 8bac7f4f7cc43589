"""Methods: each turns a problem into a control. `registry` lists them."""
