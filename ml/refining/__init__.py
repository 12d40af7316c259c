"""Bringing duals nearer to what an instance needs: centring, smoothing and projection."""
