"""The names that a C compiler, math.h or complex.h has taken, with the usual extensions of POSIX and GNU."""

import re

_FUNCTIONS = """
    acos acosh asin asinh atan atan2 atanh cos cosh sin sincos sinh tan tanh exp exp10 exp2 expm1 log log10 log1p log2
    logb ilogb llogb pow sqrt cbrt hypot erf erfc gamma lgamma tgamma j0 j1 jn y0 y1 yn
    ceil floor trunc round roundeven lround llround rint lrint llrint nearbyint fromfp fromfpx ufromfp ufromfpx
    fmod remainder remquo drem modf frexp ldexp scalb scalbln scalbn significand copysign nan fabs fdim fma
    fmax fmin fmaxmag fminmag nextafter nextdown nexttoward nextup finite isinf isnan
    cabs carg cimag creal conj cproj cacos cacosh casin casinh catan catanh ccos ccosh csin csinh ctan ctanh
    cexp clog clog10 cpow csqrt
""".split()
_WORDS = """
    asm bool complex const do double enum false imaginary int linux long restrict static struct true typedef typeof
    union unix void alignas alignof constexpr nullptr static_assert thread_local
    fpclassify isfinite isnormal signbit isgreater isgreaterequal isless islessequal islessgreater isunordered
    float_t double_t signgam math_errhandling lgamma_r lgammaf_r lgammal_r INFINITY NAN MAXFLOAT
""".split()
_TAKEN = re.compile(
    "|".join(
        [
            f"({'|'.join(_FUNCTIONS)})[fl]?",  # for float and long double too
            *_WORDS,
            r"(CMPLX|HUGE_VAL)[FL]?|(FP|MATH)_[A-Z0-9]+",
            r"M_(E|LOG2E|LOG10E|LN2|LN10|PI(_[24])?|[12]_PI|2_SQRTPI|SQRT(1_)?2)",
        ]
    )
)


def is_taken_in_c(name: str) -> bool:
    return bool(_TAKEN.fullmatch(name))
