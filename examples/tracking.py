"""Tracking: link the particles that a camera finds in each frame into tracks.

Some particles go unseen in a frame, and some detections are false. With a cost limit, those stay unmatched, so no
large number has to stand for "too far".

    python examples/tracking.py    # draws tracking.png
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from warmmatch import Points, Problem, solve

PARTICLES, FALSE_DETECTIONS, FRAMES, LONGEST_STEP = 120, 3, 40, 3.0


def frames() -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each frame's detections in a whirlpool, and which particle each really is. The last few are false."""
    random = np.random.default_rng(0)
    places = random.uniform(-50, 50, (PARTICLES, 2))
    for _ in range(FRAMES):
        swirl = places[:, ::-1] * [-1, 1] / np.hypot(*places.T)[:, None]
        places = places + 0.8 * swirl + random.normal(0, 0.25, places.shape)
        seen = random.permutation(np.flatnonzero(random.random(PARTICLES) > 0.02))
        false = random.uniform(-50, 50, (FALSE_DETECTIONS, 2))
        yield np.vstack([places[seen], false]), np.append(seen, [np.nan] * FALSE_DETECTIONS)


def main() -> None:
    film = list(frames())
    tracks = [[place] for place in film[0][0]]
    open_tracks, right = tracks.copy(), []
    for (before, were), (after, are) in pairwise(film):
        links = solve(Problem(Points(before, after, "sqeuclidean"), cost_limit=LONGEST_STEP**2))
        right += (were[links.rows] == are[links.cols]).tolist()
        continued = {col: open_tracks[row] for row, col in zip(links.rows, links.cols, strict=True)}
        open_tracks = [continued.get(col, []) for col in range(len(after))]
        tracks += [open_tracks[col] for col in links.unmatched_cols]
        for track, place in zip(open_tracks, after, strict=True):
            track.append(place)
    print(f"{len(right)} links in {len(tracks)} tracks; {np.mean(right):.1%} of the links are right")

    figure = Figure((5, 5), layout="constrained")
    axes = figure.subplots()
    for track in tracks:
        axes.plot(
            *np.transpose(track), "x" if len(track) == 1 else "-", color="0.6" if len(track) == 1 else None
        )
    axes.set(title="Tracks, and detections left unlinked (x)", aspect="equal", xticks=[], yticks=[])
    figure.savefig("tracking.png", dpi=90)


if __name__ == "__main__":
    main()
