"""File formats. `text` is the layer that all of them share, and `files` tells codes apart."""
