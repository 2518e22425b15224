"""Control laws, their boxes, and closed-loop simulation."""
