// REQUIRES: openmp
// DEFINE: %{run} = fprev-cc %s -O2 -fopenmp -n 8 --reveal
// CHECK: "status":"agree"
// CHECK: "((((0+1)+2)+3)+(((4+5)+6)+7))"

#include <thread>

// RUN: %{run} --function=two_threads --format=json | FileCheck %s
float two_threads(const float *x, int n) {
  auto part = [](const float *p, int count, float *out) {
    while (count--)
      *out += *p++;
  };
  float first = 0, second = 0;
  std::thread other(part, x, n / 2, &first);
  part(x + n / 2, n - n / 2, &second);
  other.join();
  return first + second;
}

// Two parts commute, so it does not matter which thread finishes first.
// RUN: env OMP_NUM_THREADS=2 %{run} --function=reduction --format=json | FileCheck %s
// RUN: env OMP_NUM_THREADS=4 %exits 3 %{run} --function=reduction | FileCheck %s --check-prefix=VARIES
// VARIES: the order varies between calls
float reduction(const float *x, int n) {
  float s = 0;
#pragma omp parallel for reduction(+ : s)
  for (int i = 0; i < n; ++i)
    s += x[i];
  return s;
}

// RUN: %{run} --function=atomics --format=json | FileCheck %s
float atomics(const float *x, int n) {
  float s = 0;
#pragma omp parallel for num_threads(2)
  for (int half = 0; half < 2; ++half) {
    float part = 0;
    for (int i = 0; i < n / 2; ++i)
      part += x[half * n / 2 + i];
#pragma omp atomic
    s += part;
  }
  return s;
}
