// The paper's probes print a tree for most of these.
// DEFINE: %{refuse} = %exits 3 fprev-cc %s -O2 --reveal

#include <algorithm>
#include <math.h>

#define EACH for (int i = 0; i < n; ++i)

// RUN: %exits 3 fprev-cc %examples/kahan.cpp -O2 --reveal | FileCheck %s --check-prefix=KAHAN
// RUN: %exits 3 fprev-cc %examples/kahan.cpp -O2 --reveal -n 3 | FileCheck %s --check-prefix=KAHAN
// RUN: %exits 3 fprev-cc %examples/kahan.cpp -O2 --reveal --algorithm=fprev | FileCheck %s --check-prefix=KAHAN
// RUN: %reveal %examples/kahan.cpp -O1 -ffast-math | FileCheck %s --check-prefix=PLAIN
// KAHAN: the sum is compensated (Kahan
// PLAIN: order       sequential;

// RUN: %{refuse} --function=neumaier | FileCheck %s --check-prefix=NEUMAIER
// RUN: %{refuse} --function=neumaier --method=probe | FileCheck %s --check-prefix=OR-EXACT
// OR-EXACT: the sum is compensated (Kahan's method, or one like it) or exact
// NEUMAIER: the sum is compensated {{.*}} is recovered at refusals.cpp:
double neumaier(const double *x, int n) {
  double s = 0, c = 0;
  EACH {
    double t = s + x[i];
    c += fabs(s) >= fabs(x[i]) ? (s - t) + x[i] : (x[i] - t) + s;
    s = t;
  }
  return s + c;
}

static float sum(const float *x, int n) { float s = 0; EACH s += x[i]; return s; }

// RUN: %{refuse} --call='sum(x, n - 1)' | FileCheck %s --check-prefix=LAST
// RUN: %{refuse} --call='sum(x, n / 8 * 8)' -n 100003 | FileCheck %s --check-prefix=TAIL
// RUN: %{refuse} --call='sum(x, n) + x[0]' | FileCheck %s --check-prefix=TWICE
// RUN: %{refuse} --call='sum(x, n) + x[700] - x[900]' -n 1000 | FileCheck %s --check-prefix=BOTH
// LAST: term 31 is skipped
// TAIL: terms 100000, 100001, 100002 are skipped
// TWICE: term 0 is counted more than once (2 times)
// BOTH: term 700 is counted more than once

// RUN: %{refuse} --function=sometimes | FileCheck %s --check-prefix=VARIES
// VARIES: the order varies between calls: the same input gave
float sometimes(const float *x, int n) {
  static int calls;
  return ++calls % 10 ? sum(x, n) : sum(x, n - 2) + (x[n - 2] + x[n - 1]);
}

// RUN: %{refuse} --call='(std::sort(x, x + n), sum(x, n))' | FileCheck %s --check-prefix=VALUES
// RUN: %{refuse} --call='sorted(x, n, 1)' -n 1000 | FileCheck %s --check-prefix=VALUES
// RUN: %{refuse} --call='sorted(x, n, -1)' | FileCheck %s --check-prefix=VALUES
// RUN: %{refuse} --function=by_sign | FileCheck %s --check-prefix=VALUES
// VALUES: the order depends on the values
float sorted(float *x, int n, float way) {
  std::sort(x, x + n, [=](float a, float b) { return way * fabs(a) < way * fabs(b); });
  return sum(x, n);
}
float by_sign(const float *x, int n) { float s[2] = {}; EACH s[x[i] < 0] += x[i]; return s[0] + s[1]; }

// RUN: %{refuse} --function=product | FileCheck %s --check-prefix=PRODUCT
// RUN: %{refuse} --call='*std::max_element(x, x + n)' | FileCheck %s --check-prefix=MAXIMUM
// RUN: %{refuse} --function=largest | FileCheck %s --check-prefix=MAXIMUM
// RUN: %{refuse} --call='1 + sum(x, n)' | FileCheck %s --check-prefix=START
// PRODUCT: not a sum: it is a product
// MAXIMUM: not a sum: it is a maximum
// START: not a sum: the result is 1 when every input is 0
float product(const float *x, int n) { float p = 1; EACH p *= x[i]; return p; }
float largest(const float *x, int n) { float m = 0; EACH m = fmaxf(m, fabsf(x[i])); return m; }
