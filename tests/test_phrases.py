from hivbayes.phrases import counted, first_few


def test_a_count_agrees_with_its_noun():
    assert [counted(number, "row") for number in (0, 1, 1200)] == ["0 rows", "1 row", "1,200 rows"]


def test_a_list_says_how_much_it_leaves_out():
    assert first_few(iter("abc"), 3) == ["a", "b", "c"]
    assert first_few(iter("abcde"), 3) == ["a", "b", "c", "and 2 more"]
