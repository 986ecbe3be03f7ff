"""Link states in each basis, colour factors, Grassmann signs and the site tensor."""
