"""The dashboard at / and the API reference at /docs: static pages that ask nothing of any other site."""

from app.dashboard.route import router

__all__ = ["router"]
