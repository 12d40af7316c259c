"""An assignment's plans in order of cost, by Murty's partition."""
