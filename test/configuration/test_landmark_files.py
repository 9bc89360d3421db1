"""Maps of landmarks as spreadsheets save them."""

import pytest
from driving import ROBOT, sensor

from set_membership_estimator.configuration.config import configure
from set_membership_estimator.configuration.landmarks import read_landmarks
from set_membership_estimator.errors import UserError

SPREADSHEET_ERRORS = ["#REF!", "#N/A", "#DIV/0!", "#NAME?", "#¡VALOR!", "#ССЫЛКА!", "#SAKNAS", "###"]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "map.csv"
        path.write_bytes(text.encode(encoding))
        return read_landmarks(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n6,0.5,-4.25\n7,1200.5,3\n",
        "id;x;y\r\n6;0,5;-4,25\r\n7;1200,5;3\r\n",
        "sep=;\nid;x;y\n6;0.5;-4.25\n7;1200.5;3",
        'id,x,y\n6,"0,5","-4,25"\n7,"1.200,5",3',
        'id,x,y\n6.0,5e-1,-4.25\n7,"1,200.5",+3',
        "Halle Süd, 2. Stock;;\n;;\nID;X [m];Y (m)\n\n6;0,5;-4,25\n;;\n7;1 200,5;3\n;;\n",
        'note\ty\tLandmark ID\tx\n"by the\ndoor"\t-4.25\t6\t0.5\n\t3\t7\t1200.5',
        ",id,x,y,\n0,6,0.5,-4.25,\n1,7,1200.5,3,",
        "# id  x  y\n 6   0.5  -4.25 \n# moved\n 7  1200.5  3",
        "id,x,y\n#####\n6,0.5,-4.25\n#8,1,2\n# 9,1,2\n#TODO\n#moved!\n7,1200.5,3",
        "name,id,x,y\n#REF!,6,0.5,-4.25\ndoor,7,1200.5,3",
        "6, 0.5, -4.25\n7, 1200.5, 3\n6, 0.5, -4.25",
    ],
)
def test_every_form_gives_the_same_map(read, text, encoding):
    assert read(text, encoding) == {6: (0.5, -4.25), 7: (1200.5, 3.0)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\n6,0,5,4,25", "line 2 has more than the 3 columns"),
        ('id,x,y\n6,"1,234",2', "line 2: '1,234' could be 1.234 or 1234"),
        ("id;x;y\n6;0,5;1\n7;1.234;2", "line 2 has '0,5' and line 3 has '1.234'"),
        ("id,x,y\n6,1,2\n6,1,3", "line 3: landmark 6 has another position on line 2"),
        ("id,x,y\n6,1", "line 2: expected a number for y, found an empty cell"),
        ("id,x,y\n6,nan,1", "line 2: expected a number for x"),
        ("id,x,y\n6,1e999,1", "line 2: expected a number for x"),
        *(
            (f"id;x;y\n6;1;2\n{error};3;4", "line 3: expected a number for id.*spreadsheet")
            for error in SPREADSHEET_ERRORS
        ),
        ("id,x,y\n6,1,2\n#REF!,#REF!,#REF!", "line 3: expected a number for id"),
        ("#REF!,1,2\n6,1,2", "line 1: expected a number for id"),
        ("x,y,id\n#VALUE!,2,6", "line 2: expected a number for x"),
        ("id,x,y\n6,1e300,1", "line 2: .* is farther from the origin"),
        ("id,x,y\n6,1,-2e7", "line 2: .* is farther from the origin"),
        ("id,x,y\n6.5,1,2", "line 2: the id '6.5'"),
        ("id;x;y\n1.000;1;2", "line 2: the id '1.000'"),
        ("id,x,y\n3000000000,1,2", "32 bits"),
        ("id,x [mm],y [mm]\n6,1,2", "must be in metres"),
        ("id,x,x,y\n6,1,2,3", "2 columns could be 'x'"),
        ("name,lat,lon\n6,1,2", "no row names the columns id, x and y"),
        ("6,1,2,3", "no row names the columns"),
        ("id,x,y\n", "no landmarks"),
        ("", "no landmarks"),
        ("PK\x03\x04", "office document"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(UserError, match=f"map.csv.*{message}"):
        read(text)


@pytest.mark.parametrize("row", [[6, 1e300, 0], [6, 0, -1e8], [2**40, 0, 0], ["#REF!", 0, 0]])
def test_rows_in_the_configuration_are_checked_too(row):
    with pytest.raises(UserError, match="sensors.camera.landmarks"):
        configure(ROBOT | sensor("camera", "sightings", range_error=1, landmarks=[1, 0, 0, *row]))
