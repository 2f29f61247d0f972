"""The method of Ge et al. 2016."""
