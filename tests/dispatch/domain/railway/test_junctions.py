from tests.railways import timetable_of


def timetable_on(*ways):
    """Each train calls at the stations named by the letters of its way, with three minutes between them."""
    rows = (
        f"{number},{station},{8 + number}:{3 * index:02},{8 + number}:{3 * index:02}\n"
        for number, way in enumerate(ways)
        for index, station in enumerate(way)
    )
    return timetable_of(times="train,station,arrival,departure\n" + "".join(rows))


def sections_of(*ways):
    network = timetable_on(*ways).network
    return {"".join(sorted((section.start, section.end))) for section in network.sections}


def test_all_three_sides_of_a_triangle_are_sections():
    assert sections_of("AXYB", "BYZC", "CZXA") == {"AX", "BY", "CZ", "XY", "YZ", "XZ"}


def test_a_train_that_skips_a_junction_makes_no_triangle():
    assert sections_of("ABJCD", "ABJEF", "ABCD") == {"AB", "BJ", "CJ", "CD", "EJ", "EF"}


def test_lines_that_cross_twice_keep_all_their_sections():
    assert sections_of("AXPYB", "CXRYD") == {"AX", "PX", "PY", "BY", "CX", "RX", "RY", "DY"}


def test_lines_that_only_cross_at_a_station_share_no_track_there():
    timetable = timetable_on("AXB", "CXD", "AXB", "CXD")
    first, second, third, fourth = (train.calls[1].track for train in timetable.trains)
    assert first == third != second == fourth
