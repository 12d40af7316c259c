"""Problems of mixed magnitudes, and the judging of answers to them in rational arithmetic."""
