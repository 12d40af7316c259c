"""`accelerate`: other libraries' loops, solved from their previous steps."""

from warmmatch.acceleration.block import accelerate
from warmmatch.acceleration.patching import UnsupportedVersionError
from warmmatch.acceleration.routing import Acceleration

__all__ = ["Acceleration", "UnsupportedVersionError", "accelerate"]
