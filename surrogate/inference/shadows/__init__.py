"""From measures of a shadow to the holes that have them."""
