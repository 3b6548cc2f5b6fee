import pytest

import melograph
from tests.readers.said import read, said, warned


def note(name, value=4, more=""):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{value}" {more}/>'


def bar(layer, controls="", attributes=""):
    return f'<measure {attributes}><staff n="1"><layer>{layer}</layer></staff>{controls}</measure>'


def mei(body, signature=""):
    staff = f'<staffGrp><staffDef n="1">{signature}</staffDef></staffGrp>'
    definition = f'<scoreDef meter.count="2" meter.unit="4">{staff}</scoreDef>'
    return f"<mei><music><score>{definition}<section>{body}</section></score></music></mei>"


C, D, E = (note(f"{step}4", 2) for step in "cde")
QUAVERS = note("c4", 8) + note("d4", 8)
CASES = {
    "copied note": (
        bar(note("c4", 4, 'xml:id="a"') + '<note copyof="#a" oct="5"/>'),
        "60@0 72@0.5",
    ),
    "copied bar": (
        bar(C, attributes='xml:id="m"') + bar(D) + '<measure copyof="#m"/>',
        "60@0 62@1 60@2",
    ),
    "rest of bars": (bar(C) + bar('<multiRest num="3"/>') + bar(D), "60@0 62@4"),
    "beat repeat": (
        bar(QUAVERS + "<beatRpt/>") + bar("<beatRpt/>" + note("e4")),
        "60@0 62@0.25 60@0.5 62@0.75 60@1 62@1.25 64@1.5",
    ),
    "half a bar again": (bar(QUAVERS + "<halfmRpt/>"), "60@0 62@0.25 60@0.5 62@0.75"),
    "two bars again, in one": (
        bar(C) + bar(D) + bar("<mRpt2/>") + bar(E),
        "60@0 62@1 60@2 62@3 64@4",
    ),
    "two bars again, in two": (
        bar(C) + bar(D) + bar('<multiRpt num="2"/>') + bar("<mSpace/>") + bar(E),
        "60@0 62@1 60@2 62@3 64@4",
    ),
    "octave line by notes": (
        bar(
            note("c4", 2, 'xml:id="a"'),
            '<octave dis="8" dis.place="above" startid="#a" endid="#b"/>',
        )
        + bar(note("d4", 4, 'xml:id="b" oct.ges="5"') + note("e4")),
        "72@0 74@1 64@1.5",
    ),
    "octave line by beats": (
        bar(
            note("c4") * 2,
            '<octave staff="1" dis="15" dis.place="below" tstamp="2" tstamp2="1m+1"/>',
        )
        + bar(note("d4") * 2),
        "60@0 36@0.5 38@1 62@1.5",
    ),
    "expansion": (
        (
            f'<expansion plist="#B #A #B"/><section xml:id="A">{bar(C)}</section>'
            f'<section xml:id="B">{bar(D)}</section>'
        ),
        "62@0 60@1 62@2",
    ),
    "jumps": (
        bar(C)
        + bar(D, '<repeatMark func="segno" tstamp="1"/><dir tstamp="3">Fine</dir>')
        + bar(E, '<repeatMark func="dalSegno"/>'),
        "60@0 62@1 64@2 62@3",
    ),
    "tempo in a bar": (
        bar(note("c4") * 2, '<tempo tstamp="2" mm="30" mm.unit="2"/>') + bar(D),
        "60@0 60@0.5 62@1.5",
    ),
    "microtones": (
        bar(note("e4", 4, 'accid="koron"') + note("e4")) + bar(note("b4", 2, 'accid="bf"')),
        "63.5@0 63.5@0.5 70.09@1",
    ),
    "a tie carries its sign": (
        bar(note("f4", 2, 'accid="s" tie="i"')) + bar(note("f4") * 2),
        "66@0 65@1.5",
    ),
    "tremolo": (bar(f"<fTrem>{C}{E}</fTrem>") + bar(D), "60@0 64@0.5 62@1"),
    "an editor's choice": (
        bar(f"<choice><sic>{C}</sic><corr>{D}</corr></choice><del>{E}</del>"),
        "62@0",
    ),
    "unbarred": (
        f'<staff n="1"><layer>{C}<barLine form="rptend"/>{note("d4")}</layer></staff>',
        "60@0 60@1 62@2",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_values(tmp_path, name):
    body, notes = CASES[name]
    found = read(tmp_path, mei(body))
    assert (said(found), found.warnings) == (notes, ())


def test_a_key_signature_that_lists_its_signs(tmp_path):
    signature = (
        '<keySig><keyAccid pname="e" accid="koron"/><keyAccid pname="c" accid="s"/></keySig>'
    )
    assert said(read(tmp_path, mei(bar(E) + bar(C), signature))) == "63.5@0 61@1"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (bar(C + "<wobble/>"), "<wobble> is not understood"),
        (bar(note("c4", 2, 'accid="zz"')), "'zz' is not known"),
        (bar(C + '<note copyof="other.mei#a"/>'), "not there to copy"),
        (bar(C + '<beam xml:id="a"><beam copyof="#a"/></beam>'), "not there to copy"),
        (bar(C, "<cpMark/>"), "copied from elsewhere"),
        (bar(note("c4", "brevis")), "mensural"),
    ],
)
def test_what_is_not_understood_is_named(tmp_path, body, cause):
    assert warned(read(tmp_path, mei(body)), cause)


def test_copies_and_rests_keep_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("melograph.model.machine.limits.UNFOLDED_NOTES", 1000)
    doubling = "".join(
        f'<beam xml:id="b{n + 1}">' + f'<beam copyof="#b{n}"/>' * 2 + "</beam>" for n in range(40)
    )
    for layer in (f'<beam xml:id="b0">{C}</beam>{doubling}', '<multiRest num="999999999"/>'):
        with pytest.raises(melograph.InputError, match="limit"):
            read(tmp_path, mei(bar(layer)))
