"""What a fit gives its user: values, fitted rows and plots."""
