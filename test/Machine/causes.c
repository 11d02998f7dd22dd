// The machine trace names a cause, and the line that has it.
// REQUIRES: gcc, target-x86_64
// DEFINE: %{run} = %exits 3 fprev-cc %s --cc=gcc -O1 -lm --reveal -n 8

#include <math.h>

#define EACH for (int i = 0; i < n; ++i)

// RUN: %{run} --function=kahan | FileCheck %s --check-prefix=KAHAN
// RUN: %{run} --function=kahan -O3 -ffast-math | FileCheck %s --check-prefix=KAHAN
float kahan(const float *x, int n) {
  float s = 0, lost = 0;
  EACH {
    float next = x[i] - lost;
    // KAHAN: the sum is compensated {{.*}} error of the sum at causes.c:[[@LINE+1]]
    volatile float grown = s + next;
    volatile float taken = grown - s;
    // KAHAN-SAME: is recovered at causes.c:[[@LINE+1]],
    lost = taken - next;
    s = grown;
  }
  return s;
}

// RUN: %{run} --function=exact_products -mno-fma | FileCheck %s --check-prefix=PRODUCTS
float exact_products(const float *x, const float *y, int n) {
  float s = 0, errors = 0;
  EACH {
    // PRODUCTS: the sum is compensated {{.*}} error of the product at causes.c:[[@LINE+1]]
    float product = x[i] * y[i];
    errors += (double)x[i] * y[i] - product;
    s += product;
  }
  return s + errors;
}

// These use a value twice, and compensate for nothing.
// RUN: %{run} --function=wrong_sign | FileCheck %s --check-prefix=PLAIN
// RUN: %{run} --function=running_mean | FileCheck %s --check-prefix=PLAIN
// PLAIN-NOT: compensat
// PLAIN: no tree
// PLAIN-NOT: compensat
float wrong_sign(const float *x, int n) {
  float s = 0, lost = 0;
  EACH {
    float grown = s + x[i];
    lost += (grown - s) - x[i];
    s = grown;
  }
  return s + lost;
}
float running_mean(const float *x, int n) {
  float mean = 0;
  EACH mean += (x[i] - mean) / (i + 1);
  return mean;
}

// RUN: %{run} --function=by_sign | FileCheck %s --check-prefix=SIGN
float by_sign(const float *x, int n) {
  volatile float positive = 0, negative = 0;
  EACH {
    // SIGN: the order depends on the values{{.*}} the comparison at causes.c:[[@LINE+1]] steers it
    if (x[i] > 0)
      positive += x[i];
    else
      negative += x[i];
  }
  return positive + negative;
}

// RUN: %{run} --function=first_call | FileCheck %s --check-prefix=FIRST
float first_call(const float *x, int n) {
  static int warm;
  float s = 0;
  if (!warm++)
    // FIRST: the order varies between calls{{.*}} first call makes (6+7) at causes.c:[[@LINE+1]],
    while (n--) s += x[n];
  else
    // FIRST-SAME: a later one (0+1) at causes.c:[[@LINE+1]]
    EACH s += x[i];
  return s;
}

// The first call differs, and no result can show it.
// RUN: %{run} --function=first_call_unseen | FileCheck %s --check-prefix=UNSEEN
// UNSEEN: the order varies between calls: in the machine code, the first call makes (6+7)
double first_call_unseen(const _Float16 *x, int n) {
  static int warm;
  double s = 0;
  if (!warm++)
    while (n--) s += x[n];
  else
    EACH s += x[i];
  return s;
}
