"""Where the modules of earlier releases are now."""

HOMES = {
    "centring": "refining.centring",
    "codec": "records.codec",
    "edges": "refining.edges",
    "evaluation": "starts.evaluation",
    "features": "records.features",
    "guard": "starts.guard",
    "observation": "records.observation",
    "projection": "refining.projection",
    "smoothing": "refining.smoothing",
    "starter": "starts.starter",
}
