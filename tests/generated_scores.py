"""Seeded synthetic scores that use each format's ordinary features. What they mean is left to other programs."""

import music21

LANGUAGES = {
    "nederlands": ("c d e f g a b", {"is": 1, "es": -1, "ih": 0.5, "eh": -0.5, "isih": 1.5, "isis": 2}),
    "english": ("c d e f g a b", {"s": 1, "f": -1, "qs": 0.5, "qf": -0.5, "tqf": -1.5, "-sharp": 1, "x": 2}),
    "italiano": ("do re mi fa sol la si", {"d": 1, "b": -1, "sd": 0.5, "sb": -0.5}),
    "espanol": ("do re mi fa sol la si", {"s": 1, "b": -1, "cs": 0.5, "cb": -0.5}),
    "deutsch": ("c d f g h", {"is": 1, "ih": 0.5}),
    "svenska": ("c d f g h", {"iss": 1, "ississ": 2}),
}


def lilypond(dice):
    language = dice.choice(list(LANGUAGES))
    letters, signs = LANGUAGES[language][0].split(), list(LANGUAGES[language][1])
    relative = dice.random() < 0.6

    def pitch():
        octave = "" if relative else dice.choice(["'", "'", "''"])
        return dice.choice(letters) + dice.choice(["", "", *signs]) + octave

    def note(value=None):
        after = dice.choice(["", "", "", "-.", "->", "\\fermata", '^"x"', "\\p", "^\\markup { \\bold a }"])
        return pitch() + (dice.choice(["", "4", "8", "2", "4.", "16", "8*2/3"]) if value is None else value) + after

    def figure(depth):
        def inner():
            return " ".join([note("4"), *(figure(depth + 1) for _ in range(dice.randint(1, 2)))])

        held = dice.choice(letters) + ("" if relative else "'")
        plain = [
            note,
            note,
            note,
            lambda: dice.choice(["r4", "s8", "r8."]),
            lambda: f"{held}4 ~ {held}8",
            lambda: f"{note('8')}( {note('8')})",
            lambda: f"{note('8')}[ {note('8')}]",
            lambda: f"\\tuplet 3/2 {{ {note('8')} {note('')} {note('')} }}",
            lambda: f"\\times 4/5 {{ {' '.join(note('16') for _ in range(5))} }}",
            lambda: f"\\shape #'((0 . 0) (0 . 1) (0 . 1) (0 . 0)) Slur {note('4')}( {note()})",
            lambda: f"\\once \\override NoteHead.color = #red {note()}",
            lambda: f"\\tweak font-size #-2 {note()}",
            lambda: f"%{{ {note()} %}} {note()} % {note()}\n",
            lambda: f"{note('4')} \\breathe",
            lambda: dice.choice(['\\bar "||"', "\\clef bass", "\\stemUp", "\\motif", f"\\key {letters[1]} \\minor"]),
        ]
        nested = [
            lambda: f"\\repeat unfold 2 {{ {inner()} }}",
            lambda: f"\\scaleDurations 1/2 {{ {inner()} }}",
            lambda: f"\\transpose {letters[0]} {letters[1]} {{ {held if not relative else held + chr(39)}4 }}",
            lambda: f"\\repeat volta 2 {{ {inner()} }}" if depth == 0 else note(),
            lambda: (
                f"\\repeat volta 2 {{ {inner()} }} \\alternative {{ {{ {inner()} }} {{ {inner()} }} }}"
                if depth == 0
                else note()
            ),
        ]
        return dice.choice(plain + (nested if depth < 2 else []))()

    music = " ".join([note("4"), *(figure(0) for _ in range(12)), note("4")])
    start = f"\\relative {letters[0]}'' " if relative else ""
    return f"""\\version "2.24.0"
\\language "{language}"
motif = {{ {note("8")} {note()} }}
\\score {{ \\unfoldRepeats {start}{{ \\tempo 4 = 60 {music} }} \\midi {{ }} }}
"""


def abc(dice):
    def pitch():
        sign = dice.choice(["", "", "", "", "^", "_", "=", "^^"])
        return sign + dice.choice(["C", "D", "E", "F", "G", "A", "B", "c", "d", "e", "f", "B,", "c'"])

    def quarter():
        held = dice.choice("GAB")
        return dice.choice(
            [
                f"{pitch()}2",
                f"{pitch()}{pitch()}",
                f"({pitch()} {pitch()})",
                f"{pitch()}>{pitch()}",
                f"{pitch()}<{pitch()}",
                f"{pitch()}3/2{pitch()}/",
                f"{pitch()}/{pitch()}//{pitch()}//z",
                f"(3{pitch()}{pitch()}{pitch()}",
                f"(3:2:2{pitch()}2{pitch()}",
                f"{held}-{held}",
                f"!accent!{pitch()} x",
                f'"^a"{pitch()}2',
                "z2",
            ]
        )

    def bars(count=2):
        return " | ".join(" ".join(quarter() for _ in range(3)) for _ in range(count))

    def key():
        return dice.choice(["C", "G", "Bb", "Dm", "EDor", "AMix", "F#m", "Dm _e ^f", "Dphr ^f", "Ab"])

    def section():
        return dice.choice(
            [
                f"|: {bars()} :|",
                f"|: {bars()} |1 {bars(1)} :|2 {bars(1)} ||",
                f"|: {bars(1)} :: {bars(1)} :|",
                f"{bars(1)} | [K:{key()}] {bars()} ||",
                f"{bars()} | \\\n{bars(1)} || % {bars(1)}",
            ]
        )

    order = dice.choice(["", "", "P:ABA\n", "P:(AB)2\n", "P:A2B\n"])
    carried = dice.choice(["pitch", "octave", "not"])
    body = "".join(f"P:{name}\n" * bool(order) + f"K:{key()}\n{section()}\n" for name in "AB")
    return f"X:1\nT:A tune\nM:3/4\nL:1/8\nQ:1/4=60\n%%propagate-accidentals {carried}\n{order}K:C\n{body}"


def mei(dice):
    def note(value, more=""):
        sign = dice.choice(["", "", "", 'accid="s"', 'accid="f"', 'accid="n"', 'accid.ges="f"'])
        # Verovio carries no accidental on, so each note says what it sounds.
        sign = sign or 'accid.ges="n"'
        octave = dice.choice(['oct="4"', 'oct="5"', 'oct="4" oct.ges="3"'])
        return f'<note pname="{dice.choice("cdefgab")}" {octave} dur="{value}" {sign} {more}/>'

    def quarter():
        held = f'pname="{dice.choice("cdg")}" oct="4" dur="8" accid.ges="n"'
        dotted = 'dots="1"'
        return dice.choice(
            [
                note(4),
                f"<beam>{note(8)}{note(8)}</beam>",
                f"<beam>{note(8, dotted)}{note(16)}</beam>",
                f'<tuplet num="3" numbase="2"><beam>{note(8)}{note(8)}{note(8)}</beam></tuplet>',
                f'<tuplet num="5" numbase="4">{"".join(note(16) for _ in range(5))}</tuplet>',
                f'<note {held} tie="i"/><note {held} tie="t"/>',
                f"<app><lem>{note(4)}</lem><rdg>{note(4)}</rdg></app>",
                f"<supplied>{note(4)}</supplied>",
                '<rest dur="4"/>',
                f'<space dur="8"/>{note(8)}',
            ]
        )

    def bar(number):
        content = dice.choice(["<mRest/>", *(quarter() + quarter() + quarter() for _ in range(5))])
        content = content if number > 1 else note(4) * 3
        return f'<measure n="{number}"><staff n="1"><layer n="1">{content}</layer></staff></measure>'

    return f"""<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.0"><meiHead><fileDesc><titleStmt><title/>
</titleStmt><pubStmt/></fileDesc></meiHead><music><body><mdiv><score><scoreDef midi.bpm="60"><staffGrp>
<staffDef n="1" lines="5" clef.shape="G" clef.line="2" meter.count="3" meter.unit="4"/></staffGrp></scoreDef>
<section>{"".join(bar(number) for number in range(1, 7))}</section></score></mdiv></body></music></mei>"""


def kern(dice):
    def note(value):
        return f"{value}{dice.choice(['c', 'e', 'g', 'a', 'cc', 'dd', 'B'])}{dice.choice(['', '', '#', '-', 'n'])}"

    def quarter():
        return dice.choice(
            [
                [note(4)],
                [note(8) + "L", note(8) + "J"],
                ["(" + note("8."), note(16) + ")"],
                [note(12) for _ in range(3)],
                [note(20) for _ in range(5)],
                ["[8g", "8g]"],
                ["!a remark", note(4) + ";"],
                ["4r"],
            ]
        )

    bars = [[f"={number}", *quarter(), *quarter(), note(4)] for number in range(1, 6)]
    return "\n".join(["**kern", "*clefG2", "*k[b-]", "*M3/4", "*MM60", *sum(bars, []), "==", "*-", ""])


def melody(dice, signs=("", "", "#", "-")):
    """For music21 to write as MusicXML or MIDI."""
    part = music21.stream.Part([music21.key.KeySignature(dice.randint(-3, 3)), music21.tempo.MetronomeMark(number=60)])
    part.append(music21.meter.TimeSignature(dice.choice(["3/4", "4/4", "2/4"])))
    for _ in range(12):
        for length in dice.choice([[1], [2], [3], [0.5, 0.5], [0.75, 0.25], [1.5, 0.5], [1 / 3] * 3, [0.2] * 5]):
            name = dice.choice("CDFGA") + dice.choice(signs) + dice.choice("45")
            part.append(music21.note.Note(name, quarterLength=length))
        part.append([music21.note.Rest()] * (dice.random() < 0.2))
    return part
