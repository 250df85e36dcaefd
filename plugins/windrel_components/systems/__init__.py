"""Systems of limit states and of whole cases."""
