"""Choosing a solve's start, and measuring what each start gains."""
