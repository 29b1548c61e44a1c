from decimal import ROUND_HALF_UP, Decimal, localcontext

from hypothesis import example, given
from hypothesis import strategies as st
from mpmath import mp

from nsbf_mp.numerics.decimals import nearest_decimal


@given(st.integers(-(2**300), 2**300), st.integers(-3000, 3000), st.sampled_from([1, 2, 3, 16, 60]))
@example(999_999, 0, 3)
@example(1000, 0, 3)
@example(1023, 0, 3)
@example(0, 0, 3)
def test_the_nearest_decimal_is_that_of_decimal_arithmetic(mantissa, exponent, digits):
    with localcontext(prec=4000) as context:
        exact = Decimal(mantissa) * Decimal(2) ** exponent
        context.prec, context.rounding = digits, ROUND_HALF_UP
        rounded = +exact
    with mp.workprec(400):
        found = nearest_decimal(mp.ldexp(mantissa, exponent)._mpf_, digits, 400)
        assert abs(mp.make_mpf(found) - mp.mpf(str(rounded))) <= abs(mp.make_mpf(found)) / 2**395
