\version "2.24.0"
\language "english"
\header { title = "Tune" }
#(display "never run")
melody = \relative c' {
  \key g \minor \time 3/4 \tempo 4 = 90 \partial 4
  \override NoteHead.color = #red d4^\markup { \italic "dolce" }
  \repeat volta 2 { \grace a'8 g4. a8 \tuplet 3/2 { bf8( a g) } | fs8 fs4 r8 ef'4~ | }
  \alternative { { ef4 d2\fermata } { ef4 aqf2 } } \bar "|."
}
\score { << \new Voice = "m" \melody \new Lyrics \lyricsto "m" { Jaj, ked -- ves a __ nyám, jaj, ó } >> \layout { } }
