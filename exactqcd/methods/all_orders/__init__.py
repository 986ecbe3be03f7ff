"""The sum of all orders in β, and its bound."""
