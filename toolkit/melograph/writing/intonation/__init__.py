"""The pitch that each note is written at. `spelling.spelled` is the way in.

Pitches, spreads and references are in semitones. A constant that names no origin is fitted by no
script: it is a judgement, which the benchmarks `transcription.written`, `.keys`, `.stability`,
`.flamenco` and `.tonic` check.
"""
