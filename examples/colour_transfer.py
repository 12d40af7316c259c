"""Colour transfer: repaint one photograph in the colours of another.

Each picture becomes a histogram of colours, and the optimal transport between the two says where each colour goes.
The costs are given as points, so no matrix is built here. The photographs come with scikit-learn.

    python examples/colour_transfer.py    # draws colour_transfer.png
"""

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_sample_image

from warmmatch import Points, Problem, solve

BIN_WIDTH = 6


def histogram(image: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The colours in use, each pixel's colour among them, and how many pixels each has."""
    bins, of_pixel, counts = np.unique(
        image.reshape(-1, 3) // BIN_WIDTH, axis=0, return_inverse=True, return_counts=True
    )
    return (bins + 0.5) * BIN_WIDTH, of_pixel, counts


def main() -> None:
    source, palette = (load_sample_image(name)[::2, ::2] for name in ("china.jpg", "flower.jpg"))
    (colours, of_pixel, supply), (targets, _, demand) = histogram(source), histogram(palette)
    plan = solve(Problem(Points(colours, targets, "sqeuclidean"), supply, demand))
    print(f"{len(colours)} colours to {len(targets)}: {plan}")

    # Each colour becomes the mean of those that its pixels are sent to.
    repainted = np.zeros_like(colours)
    np.add.at(repainted, plan.rows, plan.amounts[:, None] * targets[plan.cols])
    result = (repainted / supply[:, None])[of_pixel].reshape(source.shape).clip(0, 255).astype(np.uint8)

    figure = Figure((9, 2.4), layout="constrained")
    images = {"source": source, "palette": palette, "result": result}
    for axes, (title, image) in zip(figure.subplots(1, 3), images.items(), strict=True):
        print(f"mean colour of the {title}: {image.mean(axis=(0, 1)).round(1).tolist()}")
        axes.imshow(image)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig("colour_transfer.png", dpi=80)


if __name__ == "__main__":
    main()
