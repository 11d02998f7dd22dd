// A verdict that rests on a wider bound than the printed one gives that bound.
// The squares are about 1e-40, so a build that flushes them gives 0 for 2e-20.

// RUN: fprev-cc %s -O1 -n 4 -lm --reveal --format=json > %t.json
// RUN: echo 0x1p-66 0x1p-67 0x1p-67 0x1p-67 > %t.txt
// RUN: %exits 1 fprev replay %t.json %t.txt --observed=0x1p-68 | FileCheck %s
// CHECK: {{[0-9.]+}}e-2{{[2-9]}} for any order
// CHECK: if subnormals may be flushed to zero. That bound is {{[0-9.]+}}e-1{{[0-9]}}

float norm(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i) s += x[i] * x[i];
  return __builtin_sqrtf(s);
}
