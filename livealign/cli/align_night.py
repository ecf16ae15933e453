"""`livealign align --show`."""

from pathlib import Path

from livealign.aligner.night import align_night as find_playings
from livealign.cli.story import tell_night
from livealign.cli.terminal import progress_bar, say
from livealign.errors import InputError
from livealign.files import kinds
from livealign.files.outputs import check_outputs
from livealign.labels.files import format_for, output_kind
from livealign.show.night_maps import save_maps, save_tracks, tracks_path
from livealign.show.pieces import Repertoire, files_read, plan_pieces
from livealign.show.settings import ShowSettings, validated


def align_night(
    show: Path,
    night: Path,
    *,
    output: Path | None,
    tracks: Path | None,
    fps: float | None,
    channel: int | None,
    track: int | None,
) -> None:
    settings = validated(ShowSettings.load(show))
    pieces = plan_pieces(settings)
    output = output or night.with_suffix(".json")
    tracks = tracks or tracks_path(output)
    if format_for(tracks, None) == "edl" and not fps:
        raise InputError(f"{tracks}: an EDL counts in frames. Give the timeline's rate with --fps.")
    inputs = [night, *files_read(settings, pieces)]
    check_outputs((output, kinds.MAP), (tracks, output_kind(tracks, None, None)), inputs=inputs)
    with progress_bar("Analysing the references") as progress:
        references = Repertoire(pieces, progress).references
    with progress_bar("Aligning the night") as progress:
        maps = find_playings(references, night, channel=channel, track=track, progress=progress)
    names = {each.number: each.name for each in pieces if each.reference}
    tell_night(save_maps(maps, names, output), names)
    save_tracks(maps, names, tracks, fps=fps)
    say(f"Wrote the track list to {tracks}")
