# `field` without a winch: the payload hangs on a plain cable. No encoder, generator or guard takes part.
format: 1
extends: field
winch:
  drive: none
