"""The one way to decode text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from windrel import InputError, decode_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@given(st.text("aZ9 ,;\n°µβ風"), st.sampled_from(ENCODINGS))
def test_unicode_comes_back_unchanged(tail, encoding):
    text = f"moment [kNm]{tail[:10]}"
    assert decode_text(text.encode(encoding)) == (text, False)


def test_a_code_page_is_guessed_only_where_none_is_given():
    assert decode_text("β ".encode() + "20 °C".encode("cp1252")) == ("β 20 °C", True)
    assert decode_text("Łódź".encode("cp1250"), "cp1250") == ("Łódź", False)
    assert decode_text("Łódź".encode("utf-8-sig"), "cp1250") == ("Łódź", False)


@pytest.mark.parametrize(
    ("data", "encoding", "words"), [(b"\xff\xfea", None, "damaged"), (b"a", "klingon", "no encoding")]
)
def test_what_cannot_be_decoded(data, encoding, words):
    with pytest.raises(InputError, match=words):
        decode_text(data, encoding)
