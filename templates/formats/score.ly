\version "2.24.0"
% Written by Finalis {{ version }}. Edit it freely, then run: lilypond FILE.ly

\pointAndClickOff
#(set-default-paper-size "{{ paper }}")
#(set-global-staff-size {{ staff_size }})

\paper {
{%- if let Some((width, margin)) = picture %}
  page-breaking = #ly:one-page-breaking
  paper-width = {{ width }}\mm
  left-margin = {{ margin }}\mm
  right-margin = {{ margin }}\mm
  top-margin = 1\mm
  bottom-margin = 1\mm
  top-markup-spacing = #'((basic-distance . 0) (padding . 0))
  top-system-spacing = #'((basic-distance . 0) (padding . 0))
  last-bottom-spacing = #'((basic-distance . 0) (padding . 0))
{%- else %}
  left-margin = 16\mm
  right-margin = 16\mm
  top-margin = 14\mm
  bottom-margin = 14\mm
  ragged-bottom = ##t
  % LilyPond chooses page breaks before it knows how high the labels will stand.
  page-breaking-system-system-spacing.padding = #{{ label_room }}
{%- endif %}
  indent = {{ indent }}\mm
  short-indent = {{ short_indent }}\mm
  tagline = ##f
  system-system-spacing.padding = #{% if staves.len() > 1 %}4{% else %}2{% endif %}
  markup-system-spacing = #'((basic-distance . 0) (padding . 2.5))
  score-markup-spacing = #'((basic-distance . 0) (padding . 3))
  score-system-spacing = #'((basic-distance . 0) (padding . 2))
  markup-markup-spacing = #'((basic-distance . 0) (padding . 1))
{%- if title.is_empty() %}
  bookTitleMarkup = ##f
{%- else %}
  bookTitleMarkup = \markup \fontsize #{% if narrow %}1{% else %}4{% endif %} \bold \override #'(baseline-skip . 4.5) \column {
    {% for line in title %}\fill-line { {{ line }} } {% endfor %}}
{%- endif %}
}
\header { pdftitle = {{ pdf_title }} }

% The inks of the three leading degrees.
ink = #(define-music-function (colour head) (color? symbol?) #{
  \once \override NoteHead.color = #colour
  \once \override NoteHead.style = #head
  \once \override NoteHead.font-size = #(grob-transformer 'font-size (lambda (grob size)
    (+ (if (number? size) size 0) (if (memq head '(do mi)) 1.5 0))))
  \once \override Accidental.color = #colour
  \once \override TextScript.color = #colour #})
{%- for (name, colour, head) in inks %}
{{ name }} = \ink "{{ colour }}" #'{{ head }}
{%- endfor %}

% Cents from the written note; boxed where the note was sung on another degree.
cents = #(define-event-function (text) (string?) #{ ^\markup \sans \fontsize #-4 \pad-x #0.15 #text #})
centsBoxed = #(define-event-function (text) (string?) #{ ^\markup \sans \fontsize #-4 \pad-x #0.15 \box #text #})
{%- if has_brackets %}
marked = #(define-event-function (colour text) (color? string?) #{
  -\tweak color #colour -\tweak HorizontalBracketText.color #colour
  -\tweak HorizontalBracketText.text \markup \sans \fontsize #-3 #text \startGroup #})
markedNote = #(define-event-function (colour text) (color? string?) #{
  -\tweak color #colour -\tweak outside-staff-priority #800
  ^\markup \override #'(baseline-skip . 0.8) \center-column { \sans \fontsize #-3 #text
    \path #0.15 #'((moveto 0 -0.7) (lineto 0.5 0) (lineto 3.5 0) (lineto 4 -0.7)) } #})
{%- endif %}
{%- if has_ornaments %}

% Ornaments for which LilyPond has no signs of its own.
#(define (scoop-curve grob) (ly:stencil-translate-axis
  (grob-interpret-markup grob (markup #:path 0.16 '((moveto 0 -1.5) (curveto 0.8 -1.5 1.2 -1.1 1.4 -0.3))))
  (car (ly:grob-property grob 'positions)) Y))
scoop = #(define-event-function () () #{ -\tweak stencil #scoop-curve -\tweak X-extent #'(0 . 1.1) \arpeggio #})
fall = #(define-event-function () () #{ -\tweak minimum-length #2.5 \bendAfter #-3 #})
strokes = #(define-event-function () () (make-music 'TremoloEvent 'tremolo-type 32))
vibrato = #(define-event-function () () #{ -\tweak stencil #(lambda (grob) (grob-interpret-markup grob
  #{ \markup \center-align \override #'(height . 0.45) \draw-squiggle-line #0.45 #'(3.2 . 0) ##t #})) \prall #})
\layout { \context { \Voice
  \override Glissando.minimum-length = #4.5
  \override Glissando.springs-and-rods = #ly:spanner::set-spacing-rods
  \override Glissando.thickness = #1.3
  \override Glissando.breakable = ##t
  \override Glissando.after-line-breaking = ##t
  \override Script.font-size = #-1
  \override Script.avoid-slur = #'ignore } }
{%- endif %}
{%- if has_remarks %}
remark = #(define-event-function (text) (markup?) #{
  -\tweak self-alignment-X #LEFT -\tweak parent-alignment-X #LEFT -\tweak outside-staff-priority #700 -\tweak color #black
  -\tweak extra-spacing-width #'(+inf.0 . -inf.0) ^\markup \italic \small \override #'(baseline-skip . 2.2) #text #})
{%- endif %}
{%- if has_additive_time %}

% The command for this has another name in each version of LilyPond.
additive = #(define-music-function (upper lower) (string? string?) #{
  \once \override Staff.TimeSignature.stencil = #(lambda (grob) (grob-interpret-markup grob
    #{ \markup \override #'(baseline-skip . 0) \number \left-align \center-column { #upper #lower } #})) #})
{%- endif %}
{%- if has_odd_bars %}

% LilyPond 2.24 wants a moment here, and 2.26 a fraction.
barLength = #(define-music-function (wholes) (rational?) (context-spec-music (make-property-set 'measureLength
  (if ((object-property 'measureLength 'translation-type?) wholes) wholes (ly:make-moment wholes))) 'Timing))
{%- endif %}
{%- if has_wide_bars %}

% Inside a bar that may be too wide for a line, and only at need.
mayBreak = { \allowBreak \once \override Score.NonMusicalPaperColumn.line-break-penalty = #2 }
\layout { \context { \Voice \override Beam.breakable = ##t } }
{%- endif %}
{%- if has_strokes %}
stroke = { \once \override BreathingSign.stencil = #ly:breathing-sign::divisio-maior
  \once \override BreathingSign.Y-offset = #0 \breathe }
{%- endif %}
{%- if !signs.is_empty() %}

% Accidentals for which LilyPond has no note names: suffix, alteration in whole tones, glyph.
#(define signs '({% for (suffix, cents, glyph) in signs %}
  ("{{ suffix }}" {{ cents }}/200 "accidentals.{{ glyph }}"){% endfor %}))
#(ly:parser-set-note-names (append pitchnames (append-map (lambda (sign) (map (lambda (letter step)
  (cons (string->symbol (string-append letter (car sign))) (ly:make-pitch -1 step (cadr sign))))
  '("c" "d" "e" "f" "g" "a" "b") (iota 7))) signs)))
\layout { \context { \Staff \override KeySignature.padding = #0.3 } }
\layout { \context { \Score alterationGlyphs = #(append
  (map (lambda (sign) (cons (cadr sign) (caddr sign))) signs) standard-alteration-glyph-name-alist) } }
{%- endif %}

\layout {
  \context { \Score
{%- if !counts_bars %}
    \remove Bar_number_engraver
{%- else %}
    barNumberVisibility = #(lambda (number position) (> number 1))
{%- if staves.len() > 1 %}
    \override BarNumber.padding = #2.6
{%- endif %}
{%- endif %}
    \override TextMark.font-size = #-1.5
    \override TextMark.padding = #1
    \override TextMark.outside-staff-padding = #0.9
    \override TextMark.outside-staff-horizontal-padding = #1.5
    \override SpacingSpanner.base-shortest-duration = #(ly:make-moment 1/16)
    \override SpacingSpanner.spacing-increment = #1.4
  }
  \context { \Staff
    \numericTimeSignature
    autoBeaming = ##f
    extraNatural = ##f
    \override InstrumentName.font-size = #-1
  }
  \context { \Voice
    \consists Horizontal_bracket_engraver
    \override HorizontalBracket.direction = #UP
    \override HorizontalBracket.outside-staff-priority = #800
    \override HorizontalBracket.thickness = #1.5
    \textLengthOn
    \override TextScript.staff-padding = #2.4
    \override TextScript.self-alignment-X = #CENTER
    \override TextScript.parent-alignment-X = #CENTER
    \override TextScript.avoid-slur = #'ignore
    \override Script.outside-staff-priority = #460
    \override Script.outside-staff-padding = #0.7
    \override Parentheses.font-size = #-1
  }
  \context { \Lyrics
    \override LyricText.font-size = #0
    \override LyricSpace.minimum-distance = #1.2
    \override LyricHyphen.minimum-distance = #1
    \override VerticalAxisGroup.nonstaff-relatedstaff-spacing.padding = #1
    \override VerticalAxisGroup.nonstaff-unrelatedstaff-spacing.padding = #1.2
  }
}
{%- for staff in staves %}

{{ staff.variable }} = {
{{ staff.music }}}
{%- endfor %}
{%- if !headings.is_empty() %}

\markup \fontsize #{{ small_print }} \override #'(baseline-skip . 3) \column {
{%- for heading in headings %}
  \fill-line { {{ heading }} }
{%- endfor %}
}
{%- endif %}
{%- if !staves.is_empty() %}

\score {
  {% if in_parts %}\new ChoirStaff \with { \override StaffGrouper.staff-staff-spacing.padding = #2.8 tieWaitForNote = ##t } {% else if staves.len() > 1 %}\new StaffGroup {% endif %}<<
{%- for staff in staves %}
    \new Staff {{ staff.with }}\new Voice = "{{ staff.variable }}" \{{ staff.variable }}
{%- for (words, italic) in staff.verses %}
    \new Lyrics \with { {% if italic %}\override LyricText.font-shape = #'italic {% endif %}includeGraceNotes = ##t ignoreMelismata = ##t } \lyricsto "{{ staff.variable }}" { {{ words }} }
{%- endfor %}
{%- endfor %}
  >>
  \layout { ragged-right = ##{% if ragged %}t{% else %}f{% endif %} }
}
{%- endif %}
{%- if !legend.is_empty() || !remarks.is_empty() || !footnotes.is_empty() %}
{%- if !staves.is_empty() %}
\noPageBreak
{%- endif %}

\markup \fontsize #{{ small_print }} \override #'(baseline-skip . {% if narrow %}2.3{% else %}2.8{% endif %}) \column {
{%- for footnote in footnotes %}
  \line { {{ footnote }} }
{%- endfor %}
{%- for row in legend %}
  \line { {% for (colour, text) in row %}\with-color "{{ colour }}" {{ text }} \hspace #1 {% endfor %}}
{%- endfor %}
{%- for remark in remarks %}
  \line { {{ remark }} }
{%- endfor %}
}
{%- endif %}
{%- for figure in figures %}
{%- if !loop.first || !staves.is_empty() %}
\noPageBreak
{%- endif %}

\score {
  <<
    \new Staff \with { {% if !narrow %}instrumentName = {{ figure.with }} {% endif %}\magnifyStaff #4/5 \omit Stem } \new Voice = "{{ figure.variable }}" {
{% if narrow %}  \textMark \markup \tiny {{ figure.with }}{% endif %}{{ figure.music }}    }
{%- for (words, _) in figure.verses %}
    \new Lyrics \with { \override LyricText.font-size = #-3 \override LyricSpace.minimum-distance = #2.2 } \lyricsto "{{ figure.variable }}" { {{ words }} }
{%- endfor %}
  >>
  \layout { {% if !narrow %}indent = 20\mm short-indent = 20\mm {% else %}indent = 0 short-indent = 0 {% endif %}ragged-right = ##t \context { \Score \omit BarNumber
    \override SpacingSpanner.spacing-increment = #0.1 \override SpacingSpanner.shortest-duration-space = #54 } }
}
{%- endfor %}
