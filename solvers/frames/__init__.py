"""Labelled data in and out. pandas is optional, and is imported only to make a DataFrame."""
