// fprev-snapshot: the order that this compiler picks today.
// After a deliberate change: fprev-update-checks -Dcc=COMPILER test

// REQUIRES: cc-clang, target-x86_64
// RUN: %expr %s -O3 -ffast-math -n 16 | FileCheck %s
// CHECK: ((((0+8)+(4+12))+((2+10)+(6+14)))+(((1+9)+(5+13))+((3+11)+(7+15))))

float sum(const float *X, int N) {
  float Total = 0;
  for (int I = 0; I < N; ++I)
    Total += X[I];
  return Total;
}
