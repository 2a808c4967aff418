"""Every format of workbook gives the same problem, or the same refusal."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import coldchain_hub as ch
from tests.support.workbooks import FORMATS, write_sites

pytestmark = pytest.mark.filterwarnings("ignore::coldchain_hub.DataWarning")


def build(sites, **network):
    network = {"hubs": 1, "centrals": 1, **network}
    return ch.build(sites=sites, flows=None, data={"demand": "demand"}, network=network)


@pytest.fixture(params=FORMATS)
def book(request, tmp_path):
    write_sites(path := tmp_path / f"sites.{request.param}")
    return path


@pytest.mark.parametrize(
    ("column", "words"), [("lookup", "cell E3 holds #N/A"), ("ratio", "cell F4 holds #DIV/0!")]
)
def test_an_error_is_refused_and_does_not_pass_for_no_limit(book, column, words):
    with pytest.raises(ch.InputError, match=words):
        build(book, hub_capacity=column)


def test_a_merged_cell_holds_for_all_that_it_covers_and_unused_errors_do_no_harm(book):
    assert build(book, hub_capacity="merged").network.hub_capacity.tolist() == [10, 10, 10]


def test_a_workbook_that_is_cut_short_is_refused(book):
    book.write_bytes(book.read_bytes()[:900])
    with pytest.raises(ch.InputError, match="Cannot read the workbook"):
        build(book)


def rewrite(path, content=lambda content: content, name=lambda name: name):
    with zipfile.ZipFile(path) as archive:
        parts = {name(part): content(archive.read(part)) for part in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for part, changed in parts.items():
            archive.writestr(part, changed)


def test_errors_are_found_in_an_archive_with_backslashes(tmp_path):
    write_sites(path := tmp_path / "sites.xlsx")
    rewrite(path, name=lambda name: name.replace("/", "\\"))
    with pytest.raises(ch.InputError, match="cell E3 holds #N/A"):
        build(path, hub_capacity="lookup")


AS_LIBREOFFICE_WRITES = (
    b' office:value-type="string" office:string-value="" calcext:value-type="error">'
    b"<text:p>#N/A</text:p>"
)


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (b' office:value-type="float" office:value="0"><text:p>#N/A</text:p>', "holds #N/A"),
        (b' office:value-type="float" office:value="0"><text:p>Err:502</text:p>', "holds Err:502"),
        (b">", "is a formula that was never calculated"),
        (b"><text:p/>", None),  # the formula gave empty text
    ],
)
def test_other_ways_in_which_a_formula_in_ods_has_no_number(tmp_path, cell, words):
    write_sites(path := tmp_path / "sites.ods")
    rewrite(path, lambda xml: xml.replace(AS_LIBREOFFICE_WRITES, cell))
    if words is None:
        assert build(path, hub_capacity="lookup").network.hub_capacity[1] == float("inf")
        return
    with pytest.raises(ch.InputError, match=f"cell E3 {words}"):
        build(path, hub_capacity="lookup")


def with_a_sheet_before(state):
    """The first sheet would pass for the better table of sites, since it has more of them."""
    book = openpyxl.Workbook()
    for sheet, ids in ((book.active, "WXYZ"), (book.create_sheet("Stores"), "ABC")):
        sheet.append(["id", "x", "y", "demand"])
        for place, site in enumerate(ids):
            sheet.append([site, place, place**2, 5 + place**3])
    book.active.title, book.active.sheet_state = "Cache", state
    book.active = 1
    book.save("book.xlsx")


def test_a_very_hidden_sheet_is_no_table_unless_it_is_named(coldhub):
    with_a_sheet_before("veryHidden")
    assert list(build("book.xlsx").sites.ids) == list("ABC")
    assert list(build("book.xlsx#Cache").sites.ids) == list("WXYZ")
    with pytest.raises(ch.InputError, match="Its sheets are Stores:"):
        build("book.xlsx#Shops")
    ran = coldhub("init", "study", "book.xlsx")
    assert list(ch.load("study").sites.ids) == list("ABC")
    assert "Cache" not in ran.out + ran.err + Path("study/problem.toml").read_text()


def test_a_sheet_that_the_user_can_unhide_counts(coldhub):
    with_a_sheet_before("hidden")
    with pytest.raises(ch.InputError, match=r"not have exactly one table.*Stores.*Cache"):
        build("book.xlsx")
