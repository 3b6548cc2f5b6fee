import pytest

import melograph
from tests.readers.said import read, said, warned


def kern(text):
    """Lines are parted by spaces here, spines by commas, and a chord's notes by &."""
    lines = text.replace(" ", "\n").replace("&", " ")
    return "\n".join(
        line if "[A" in line else line.replace(",", "\t") for line in lines.split("\n")
    )


CASES = {
    "a section on the first bar line": (
        "*>[A,A] *>A =1!|: 4c 4d =2 2e ==:|!",
        "60@0 62@0.5 64@1 60@2 62@2.5 64@3",
    ),
    "a section inside a bar": (
        "*>[A,B,B] *>A =1 4c *>B 4d =2 2e ==",
        "60@0 62@0.5 64@1 62@2 64@2.5",
    ),
    "endings": (
        "*>[A,A1,A,A2] *>norep[A,A2] *>A 2c *>A1 =2 2d *>A2 =3:|! 2e",
        "60@0 62@1 60@2 64@3",
    ),
    "repeat signs alone": ("4G =1!|: 2c =2 4d =:|! 4e", "55@0 60@0.5 62@1.5 60@2 62@3 64@3.5"),
    "split in three": (
        "=1 *^ *,*^ 4g,2e,8c .,.,8d 4a,.,4c *v,*v,*v =2 2b",
        "60@0 64@0 67@0 62@0.25 60@0.5 69@0.5 71@1",
    ),
    "values": (
        "12c 12d 12e 3%2f 0g 8.a- 16BB#",
        "60@0 62@0.17 64@0.33 65@0.5 67@1.83 68@5.83 48@6.21",
    ),
    "ties, graces and chords": ("[4c =2 4c_ 4c] 8qd 4e&g 4rdd 4c", "60@0 64@1.5 67@1.5 60@2.5"),
    "tempo in a bar": ("*MM120 4c *MM60 4d =2 2e", "60@0 62@0.5 64@1.5"),
    "da capo in words": ("2c !LO:TX:a:t=Fine =2 2d !LO:TX:b:t=D.C. ==", "60@0 62@1 60@2"),
}


@pytest.mark.parametrize("name", CASES)
def test_values(tmp_path, name):
    body, notes = CASES[name]
    found = read(tmp_path, kern(f"**kern *M2/4 {body} *-"))
    assert (said(found), found.warnings) == (notes, ())
    melograph.transcribe(found, output=tmp_path / "out", to="musicxml")
    assert said(melograph.load(next((tmp_path / "out").glob("*.musicxml")))) == notes


def test_spines_from_the_top_and_the_sung_one_first(tmp_path):
    text = kern(
        "**kern,**text,**kern,**dynam *M2/4,*,*M2/4,* "
        "1C,la,4cc,p .,.,.,< .,.,4dd,. =,=,=,= .,.,2ee,. 2D,lu,2ff,. *-,*-,*-,*-"
    )
    assert said(read(tmp_path, text)) == "48@0 50@2"
    assert said(read(tmp_path, text, part="1")) == "72@0 74@0.5 76@1 77@2"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("**kern *>[A,B] *>A 4c *-", "names B, which is not there"),
        ("**kern c d *-", "without a value"),
        ("**kern 4c", "does not end"),
        ("**kern 4c *- **kern 4d *-", "after its end"),
        ("**kern,**kern 4c,2e 4d,4f *-,*-", "disagree"),
        ("**kern 4ci *- !!!RDF**kern:&i&=&sung&higher", "'i = sung higher' is not applied"),
    ],
)
def test_what_is_not_understood_is_named(tmp_path, text, cause):
    assert warned(read(tmp_path, kern(text)), cause)


def test_a_missing_field_is_reported_by_line(tmp_path):
    with pytest.raises(melograph.InputError, match="line 3 does not have one field"):
        read(tmp_path, kern("**kern,**kern 4c,4e 4d *-,*-"))
