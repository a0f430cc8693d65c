"""The encoder and the command on a driver's own messages, named in the settings by type and field."""

import math
from functools import cache
from typing import Any

from varcable_ros.messages.drivers import Encoder, WinchCommand
from varcable_ros.settings.field_paths import assignments, steps
from varcable_ros.settings.winch import Winch
from varcable_ros.wire.codecs import ENCODER, WINCH_COMMANDS, Codec, Factory, header, stamp_of
from varcable_ros.wire.fields import Field, value_at


def encoder_codec(winch: Winch) -> Codec:
    if not winch.encoder_type:
        return ENCODER
    names = [name for name in ("angle", "rate", "effort") if getattr(winch, f"encoder_{name}_field")]
    paths = {name: steps(getattr(winch, f"encoder_{name}_field")) for name in names}

    @cache
    def fields() -> dict[str, Field]:
        keys = {name: f"encoder_{name}_field" for name in names}
        found = {name: Field(winch.encoder_type, getattr(winch, key), f"winch.{key}") for name, key in keys.items()}
        for field in found.values():
            field.require_number()
        return found

    def encode(encoder: Encoder, make: Factory) -> Any:
        message = make(winch.encoder_type, header=header(make, encoder.stamp))
        values = {
            "angle": encoder.angles,
            "rate": [encoder.rates[0] / winch.encoder_rate_scale],
            "effort": encoder.efforts,
        }
        for name, field in fields().items():
            field.write(message, values[name][0])
        return message

    def decode(message: Any) -> Encoder:
        values = {name: [float(value_at(message, path))] for name, path in paths.items()}
        rate = values.get("rate", [math.nan])[0] * winch.encoder_rate_scale
        stamp = stamp_of(message) if hasattr(getattr(message, "header", None), "stamp") else 0
        return Encoder(stamp, [winch.joint or "drum"], values["angle"], [rate], values.get("effort", []))

    return Codec(winch.encoder_type, encode, decode, check=fields)


def command_codec(winch: Winch) -> Codec:
    if winch.command_type in WINCH_COMMANDS:
        return WINCH_COMMANDS[winch.command_type]
    path = steps(winch.command_field)

    @cache
    def fields() -> tuple[Field, list[tuple[Field, Any]]]:
        command = Field(winch.command_type, winch.command_field, "winch.command_field")
        command.require_number(winch.command_reach)
        constants = [
            (Field(winch.command_type, name, "winch.command_constants"), text)
            for name, text in assignments(winch.command_constants).items()
        ]
        return command, [(field, field.parsed(text)) for field, text in constants]

    def encode(command: WinchCommand, make: Factory) -> Any:
        message, (carrier, constants) = make(winch.command_type), fields()
        for field, value in (*constants, (carrier, command.value)):
            field.write(message, value)
        return message

    return Codec(winch.command_type, encode, lambda message: WinchCommand(float(value_at(message, path))), check=fields)
