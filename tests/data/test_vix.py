import pandas as pd

from data.samples.vix import sp500_and_vix


def test_the_vix_and_the_index_are_what_arch_itself_loads():
    from arch.data import sp500, vix

    close = sp500.load()["Close"]
    expected = pd.DataFrame({"close": close, "vix": vix.load()["vix"].reindex(close.index) / 100})
    pd.testing.assert_frame_equal(sp500_and_vix(), expected)
