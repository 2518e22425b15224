"""What a yes or a no is made of: problems, blocks, ramps, laws, weights and trees."""
