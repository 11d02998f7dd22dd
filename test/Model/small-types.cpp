// Accumulators that cannot count their own terms, and inputs of 8 bits.

#include <math.h>

template <class T> T lanes(const T *x, int n) {
  T a = 0, b = 0;
  for (int i = 0; i < n; i += 2) {
    a += x[i];
    b += x[i + 1];
  }
  return a + b;
}

// RUN: fprev-cc %s -O2 --function=lanes --type=f16 -n 5000 --reveal | FileCheck %s --check-prefix=HALF
// HALF:      order       2 lanes of 2500 terms (stride 2), lanes added; depth 2500
// HALF-NEXT: arithmetic  f16 adds, round to nearest
// HALF:      trace agrees

// RUN: fprev-cc %s -O2 --function=lanes --type=bf16 -n 2000 --reveal | FileCheck %s --check-prefix=BRAIN
// BRAIN:      order       2 lanes of 1000 terms (stride 2), lanes added; depth 1000
// BRAIN-NEXT: arithmetic  bf16 adds, round to nearest

// RUN: %replica %t %s -O2 --function=lanes --type=f16 > /dev/null
// RUN: %replica %t %s -O2 --function=lanes --type=bf16 > /dev/null

// Algorithm 4 cannot count that far, and says so. Algorithm 5 can.
// RUN: %exits 2 fprev-cc %s -O2 --function=lanes --type=bf16 -n 600 --algorithm=fprev --reveal | FileCheck %s --check-prefix=COUNT
// RUN: fprev-cc %s -O2 --function=lanes --type=bf16 -n 600 --algorithm=modified --reveal | FileCheck %s --check-prefix=MODIFIED
// COUNT: needs 598 terms counted exactly, and this kernel's types allow 256
// MODIFIED: 2 lanes of 300 terms

template <int Fraction, int Bias> static float widen(unsigned char v) {
  int exponent = (v & 127) >> Fraction, digits = v & ((1 << Fraction) - 1);
  float size = ldexpf(exponent ? digits + (1 << Fraction) : digits,
                      (exponent ? exponent : 1) - Bias - Fraction);
  return v & 128 ? -size : size;
}

// RUN: %replica %t %s -O2 --function=dot8 --type=e4m3 -n 100 | FileCheck %s --check-prefix=E4M3
// E4M3: Order: sequential;
// E4M3: f32 adds, round to nearest; products exact; e4m3 inputs
float dot8(const unsigned char *x, const unsigned char *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i)
    s += widen<3, 7>(x[i]) * widen<3, 7>(y[i]);
  return s;
}

template <int Fraction, int Bias> float sum8(const unsigned char *x, int n) {
  float s = 0;
  while (n--)
    s += widen<Fraction, Bias>(x[n]);
  return s;
}

// RUN: %replica %t %s -O2 --call='sum8<2, 15>(x, n)' --type=e5m2 -n 300 | FileCheck %s --check-prefix=E5M2
// E5M2: Order: sequential, backward;
// E5M2: f32 adds, round to nearest; e5m2 inputs

// RUN: %exits 3 fprev-cc %s -O2 --call='sum8<3, 7>(x, n)' --type=e4m3 --reveal --method=probe | FileCheck %s --check-prefix=WIDE
// RUN: %replica %t %s -O2 --call='sum8<3, 7>(x, n)' --type=e4m3 | FileCheck %s --check-prefix=TRACED
// TRACED: Order: sequential, backward;
// WIDE: no order can be seen with e4m3 inputs: the accumulator is wider than the 18 bits that they span
