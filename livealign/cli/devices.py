"""`livealign devices`."""

from livealign.cli.terminal import printable, say
from livealign.errors import DeviceError
from livealign.show.sources.devices import Device, input_devices, output_devices
from livealign.show.sources.midi_ports import port_names


def devices() -> None:
    """List the audio inputs, with a star at the default one, the outputs and the MIDI ports."""
    inputs = input_devices()
    for each in inputs:
        print(_line(each, "*" if each.is_default else " "))
    if not inputs:
        say("No input devices. Connect one, or follow a file with --input.")
    if outputs := output_devices():
        print("\nAudio outputs, for --ltc:", *(_line(each, " ") for each in outputs), sep="\n")
    try:
        keyboards, names = port_names("input"), port_names("output")
    except DeviceError as error:
        say(str(error))
        return
    lists = {"inputs, for --midi-input": keyboards, "outputs, for --mtc, clock and cues": names}
    for title, ports in lists.items():
        print(f"\nMIDI {title}:")
        for name in (*ports, "virtual  (a port of livealign's own; not on Windows)"):
            print(f"      {printable(name)}")


def _line(device: Device, mark: str) -> str:
    return (
        f"{mark}{device.number:3}  {device.name}  "
        f"({device.host_api}, {device.channels} channels, {device.sample_rate} Hz)"
    )
