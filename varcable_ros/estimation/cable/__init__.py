"""The drum, the load, what touches the payload, and whether the encoder is trusted."""
