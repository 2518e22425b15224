"""Laws that keep stock in a small box, and bounds on how small."""
