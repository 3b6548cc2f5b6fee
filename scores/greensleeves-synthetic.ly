\version "2.24.0"

\header {
  title = "Greensleeves (synthetic voice)"
  subsubtitle = \markup \normal-text "Automatic transcription. A minor, A4 = 435 Hz."
  tagline = ##f
}

\paper {
  system-system-spacing.padding = 2.5
  markup-system-spacing.padding = 2
}

melody = {
  \clef "treble"
  \key a \minor \time 6/8 \partial 8 \tempo 4. = 61 a'8^"[0:00]" | % 0
  c''4 d''8 e''8.[ f''16 e''8] | % 1
  d''4 b'8 g'8.[ a'16 b'8] | % 2
  c''4 a'8 a'8.[ gis'16 a'8] | % 3
  b'4 gis'8 e'4 a'8 | % 4
  c''4 d''8 e''8.[ f''16 e''8] | % 5
  d''4 b'8 g'8.[ a'16 b'8] | % 6
  c''8.[ b'16 a'8] gis'8.[ fis'16 gis'8] | % 7
  a'4. a'4. \bar "|." | % 8
}

\score {
  <<
    \new Staff << \new Voice \melody >>
  >>
  \layout {
    indent = 0
    \context { \Score autoBeaming = ##f skipBars = ##t }
    \context { \Score \override SpacingSpanner.shortest-duration-space = 2.4 }
  }
}
