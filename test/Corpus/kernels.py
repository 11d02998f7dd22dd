"""Random reductions, written the ways that people write them."""

from dataclasses import dataclass


@dataclass
class Kernel:
    family: str
    body: str
    helpers: str = ""
    headers: tuple = ()
    needs: tuple = ()  # Flags without which it does not compile.


def term(is_dot, index):
    return f"x[{index}] * y[{index}]" if is_dot else f"x[{index}]"


def tail(is_dot):
    return f"for (; i < n; ++i) s += {term(is_dot, 'i')};\nreturn s;"


def loop(rng, real, is_dot):
    accumulator = rng.choice([real, real, "double"])
    head = rng.choice(
        [
            "for (int i = 0; i < n; ++i)",
            "for (long i = n - 1; i >= 0; --i)",
            "#pragma clang loop vectorize(enable) interleave_count(2)\n"
            "for (long i = 0; i < n; ++i)",
        ]
    )
    return Kernel("loop", f"{accumulator} s = 0;\n{head} s += {term(is_dot, 'i')};\nreturn s;")


def nonlinear(rng, real, is_dot):
    each, end = rng.choice(
        [
            ("(x[i] - y[i]) * (x[i] - y[i])", "std::sqrt(s)"),
            ("std::abs(x[i] - y[i])", "s"),
            ("x[i] * y[i]", "s / n"),
        ]
        if is_dot
        else [("x[i] * x[i]", "std::sqrt(s)"), ("std::abs(x[i])", "s"), ("x[i]", "s / n")]
    )
    body = f"{real} s = 0;\nfor (long i = 0; i < n; ++i) s += {each};\nreturn {end};"
    return Kernel("norm or mean", body, headers=("cmath",))


def unrolled(rng, real, is_dot):
    width = rng.choice([2, 3, 4, 5, 8])
    terms = [term(is_dot, f"i + {k}") for k in range(width)]
    if rng.random() < 0.5:
        step, total = f"a[0] += {' + '.join(terms)};", "a[0]"
    else:
        step = " ".join(f"a[{k}] += {each};" for k, each in enumerate(terms))
        parts = [f"a[{k}]" for k in range(width)]
        while len(parts) > 1:
            at = rng.randrange(len(parts) - 1)
            parts[at : at + 2] = [f"({parts[at]} + {parts[at + 1]})"]
        total = parts[0]
    return Kernel(
        "unrolled",
        f"{real} a[{width}] = {{}};\nlong i = 0;\n"
        f"for (; i + {width} <= n; i += {width}) {{ {step} }}\n"
        f"{real} s = {total};\n{tail(is_dot)}",
    )


def intrinsics(rng, real, is_dot):
    kind = "ps" if real == "float" else "pd"
    bits = rng.choice([128, 256])
    lanes = bits // (32 if real == "float" else 64)
    mm = "_mm" if bits == 128 else "_mm256"
    load = f"{mm}_loadu_{kind}"
    if not is_dot:
        step = f"{mm}_add_{kind}(v, {load}(x + i))"
    elif rng.random() < 0.5:
        step = f"{mm}_fmadd_{kind}({load}(x + i), {load}(y + i), v)"
    else:
        step = f"{mm}_add_{kind}(v, {mm}_mul_{kind}({load}(x + i), {load}(y + i)))"
    if rng.random() < 0.5:
        fold = f"v = {mm}_hadd_{kind}(v, v);\n" * (2 if real == "float" else 1)
        fold += f"{real} s = v[0]" + (f" + v[{lanes // 2}];" if bits == 256 else ";")
    else:
        fold = f"{real} p[{lanes}], s = 0;\n{mm}_storeu_{kind}(p, v);\nfor (auto t : p) s += t;"
    return Kernel(
        "intrinsics",
        f"auto v = {mm}_setzero_{kind}();\nlong i = 0;\n"
        f"for (; i + {lanes} <= n; i += {lanes}) v = {step};\n{fold}\n{tail(is_dot)}",
        headers=("immintrin.h",),
        needs=("-mavx2", "-mfma"),
    )


def recursive(rng, real, is_dot):
    split = rng.choice(["n / 2", "(n + 1) / 2", "1 + n / 3 - (n == 2)"])
    rest = "x + m, y + m" if is_dot else "x + m"
    first = "x, y" if is_dot else "x"
    return Kernel(
        "recursion",
        f"if (n <= {rng.choice([2, 4, 16])}) {{ {real} s = 0; long i = 0; {tail(is_dot)} }}\n"
        f"long m = {split};\nreturn kernel({first}, m) + kernel({rest}, n - m);",
    )


def standard(rng, real, is_dot):
    name = rng.choice(["inner_product", "transform_reduce"] if is_dot else ["accumulate", "reduce"])
    second = "y, " if is_dot else ""
    start = rng.choice([f"{real}(0)", "0.0"])
    return Kernel(
        f"std::{name}", f"return std::{name}(x, x + n, {second}{start});", "", ("numeric",)
    )


def eigen(rng, real, is_dot):
    call = "dot(Vector(y, n))" if is_dot else rng.choice(["sum()", "squaredNorm()"])
    return Kernel(
        "Eigen",
        f"return Vector(x, n).{call};",
        f"using Vector = Eigen::Map<const Eigen::Matrix<{real}, Eigen::Dynamic, 1>>;",
        ("Eigen/Core",),
    )


FAMILIES = {loop: 6, nonlinear: 3, unrolled: 6, intrinsics: 3, recursive: 4, standard: 6, eigen: 1}


def generate(rng):
    """Return a random kernel and its source."""
    real = rng.choice(["float", "float", "double"])
    is_dot = rng.random() < 0.5
    kernel = rng.choices(list(FAMILIES), list(FAMILIES.values()))[0](rng, real, is_dot)
    inputs = f"const {real} *x, const {real} *y" if is_dot else f"const {real} *x"
    lines = [f"#include <{header}>" for header in kernel.headers]
    lines += [kernel.helpers, f"{real} kernel({inputs}, long n) {{", kernel.body, "}", ""]
    return kernel, "\n".join(lines)
