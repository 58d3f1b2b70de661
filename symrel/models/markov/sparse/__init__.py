"""Numbers for chains of up to some 10⁵ states, on scipy's sparse matrices. Small chains never import this."""
