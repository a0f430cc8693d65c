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
    angle_path, rate_path = steps(winch.encoder_angle_field), steps(winch.encoder_rate_field)

    @cache
    def fields() -> list[Field]:
        keys = ["encoder_angle_field", *["encoder_rate_field"] * bool(winch.encoder_rate_field)]
        found = [Field(winch.encoder_type, getattr(winch, key), f"winch.{key}") for key in keys]
        for field in found:
            field.require_number()
        return found

    def encode(encoder: Encoder, make: Factory) -> Any:
        message = make(winch.encoder_type, header=header(make, encoder.stamp))
        for field, value in zip(
            fields(), (encoder.angles[0], encoder.rates[0] / winch.encoder_rate_scale), strict=False
        ):
            field.write(message, value)
        return message

    def decode(message: Any) -> Encoder:
        rate = float(value_at(message, rate_path)) * winch.encoder_rate_scale if winch.encoder_rate_field else math.nan
        stamp = stamp_of(message) if hasattr(getattr(message, "header", None), "stamp") else 0
        return Encoder(stamp, [winch.joint or "drum"], [float(value_at(message, angle_path))], [rate])

    return Codec(winch.encoder_type, encode, decode, check=fields)


def command_codec(winch: Winch) -> Codec:
    if winch.command_type in WINCH_COMMANDS:
        return WINCH_COMMANDS[winch.command_type]
    path = steps(winch.command_field)

    @cache
    def fields() -> tuple[Field, list[tuple[Field, Any]]]:
        command = Field(winch.command_type, winch.command_field, "winch.command_field")
        command.require_number(abs(winch.current_max * winch.command_scale))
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
