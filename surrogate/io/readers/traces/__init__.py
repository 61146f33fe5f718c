"""Reading points on a ring."""
