// What the server sends: `live.py`, `editor.py` and `score/drawing.py` have the other side.

export interface Cue {
  number: number;
  time: number;
  label: string;
  piece: number;
  desk_number: string;
  is_manual: boolean;
}

export interface Piece {
  title: string;
  number: number;
  names: string[];
  duration: number;
  cues: [time: number, label: string, deskNumber: string, isManual: boolean][];
  bars: [time: number, name: string, written: number][];
  waveform: number[];
  languages: string[];
  videos: number[];
  watch: string;
}

export interface Status {
  time: number;
  sent_time: number;
  timecode: { text: string; running: boolean } | null;
  bar: string | null;
  beat: number | null;
  bpm: number | null;
  jumps: number;
  state: "waiting" | "following" | "holding" | "searching" | "ended";
  tempo: number;
  confidence: number;
  level: number;
  key: number;
  cents: number;
  input: "ok" | "lost" | "silent" | "clipping";
  held: boolean;
  armed: boolean;
  offset: number;
  standby: number;
  countdown: number | null;
  current_cue: Cue | null;
  next_cue: Cue | null;
  text: string;
  translations: Record<string, string>;
  blank: boolean;
  announced: string | null;
}

export interface Drawing {
  lines: [svg: string, aspect: number][];
  boxes: ([line: number, left: number, right: number] | null)[];
}

export type Kind = "cues" | "beats";

export interface Row {
  time: number;
  end: number;
  label: string;
  number: string;
  manual: boolean;
  translations: Record<string, string>;
}

export interface Marker extends Row {
  id: number;
}

export interface CueFile {
  name: string;
  version: string;
  fields: ("time" | "text" | "end" | "number" | "manual")[];
  main_language: string;
  duration: number;
  cues: (Row & { line: number | null })[];
  fixed: [time: number, label: string][];
  kept: string;
}
