"""Which ids meet by themselves, and which must not."""

import pandas as pd
import pytest

from smallarea_shapes._matching.ids import match


def met(own, theirs):
    positions = match(pd.Index(own), pd.Index(theirs))[0]
    return [theirs[k] if k >= 0 else None for k in positions]


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (["LODZ", "Tromso", "Cote d Ivoire"], ["Łódź", "Tromsø", "Côte d’Ivoire"]),
        (["Muenchen", "Giessen"], ["München", "Gießen"]),
        (["Brighton & Hove", "Bristol City of"], ["Brighton and Hove", "Bristol, City of"]),
        (["11.01.01", "11.01.02"], ["110101", "110102"]),
        (
            ["Acadia Parish", "James City County", "Nome Census Area"],
            ["Acadia", "James City", "Nome"],
        ),
        (
            ["Baltimore County", "Baltimore city", "Kent County"],
            ["Baltimore", "Baltimore City", "Kent"],
        ),
        (["Ashe County, Ohio", "Lee County, Ohio", "Pike County, Ohio"], ["Ashe", "Lee", "Pike"]),
        (["Lee County, Ohio", "Lee County, Iowa"], ["LeeOhio", "LeeIowa"]),
        (["Huyện An", "Huyện Ba", "Huyện Cu"], ["An", "Ba", "Cu"]),
        (["Aachen", "Düren"], ["Kreis Aachen", "Düren, Landkreis"]),
        (["1100015", "1100023", "1100031"], ["110001", "110002", "110003"]),
    ],
)
def test_ids_that_meet(own, theirs):
    assert met(own, theirs) == theirs and met(theirs, own) == own


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (["1-11", "2-22"], ["11-1", "22-2"]),
        (["-99"], ["99"]),
        (["Pará", "Parà"], ["Para"]),
        (["Richmond County", "Richmond city"], ["Richmond"]),
        (["Richmond city", "Salem city"], ["Richmond County", "Salem County"]),
        (["Mexico City", "Leon", "Puebla", "Toluca"], ["Mexico"]),
        (["St. Louis"], ["Saint Louis"]),
        (["110011", "110012", "110021", "110031"], ["11001", "11002", "11003"]),
        (["11", "22", "33"], ["1", "2", "3"]),
        (["कमल"], ["कोमल"]),
    ],
)
def test_ids_that_must_not(own, theirs):
    assert not any(met(own, theirs)) and not any(met(theirs, own))
