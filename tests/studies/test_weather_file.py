"""The further columns of an hourly load file are read, and spoken of, under the user's own names."""

import pytest

import capmkt
from capmkt.io.cases import fleets
from capmkt.io.tables.grid import Options
from capmkt.model.inputs.records import Col

SHARE = Col("a unit's profile", rate=1)


@pytest.fixture
def read(tmp_path):
    def weather(text, *wanted):
        (path := tmp_path / "load.csv").write_text(text, "utf-8")
        notes = []
        return fleets.weather(path, dict.fromkeys(wanted, SHARE), Options(), notes.append), " ".join(notes)

    return weather


@pytest.mark.parametrize("name", ["Wind North", "2nd farm", "éolien", "table", "column_0", "wind_mw", "year"])
def test_a_profile_may_have_any_name_and_is_only_a_profile(read, name):
    weather, notes = read(f"load_mw,sun,{name}\n100,0,0.25\n200,1,0.5", "sun", name)
    assert {key: values.tolist() for key, values in weather.columns.items()} == {"sun": [0, 1], name: [0.25, 0.5]}
    assert (weather.load.tolist(), weather.taken_off.tolist(), len(weather.years), notes) == ([100, 200], [0, 0], 1, "")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("load_mw,Wind Norht\n100,0.2", "'Wind North' is missing .*'Wind Norht'"),
        ("load_mw,Wind North\n100,gusty", "row 2, column Wind North"),
        ("load_mw,Wind North,wind north\n100,0.2,0.3", "column Wind North: the header has it twice"),
    ],
)
def test_a_fault_names_the_users_column(read, text, said):
    with pytest.raises(capmkt.InputError, match=said):
        read(text, "Wind North")


def test_the_name_that_the_reader_keeps_for_itself_is_refused(read):
    with pytest.raises(capmkt.InputError, match="cannot be called 'place'"):
        read("load_mw,place\n100,0.2", "place")


def test_a_study_takes_wind_under_its_other_heading(tmp_path):
    (path := tmp_path / "weather.csv").write_text("load_mw,wind_cf_sim\n" + "60000,0.25\n" * 24)
    found = capmkt.study("sides", weather=path, settings={"years": 1, "foresight_years": 1, "risk_aversions": [0]})
    assert found.to_dict()["wind"][0]["credit_pct"] == pytest.approx(25, abs=0.01)
