// Blame with GCC, on what else a project's file holds.

// REQUIRES: gcc, avx2
// RUN: fprev-cc %s --cc=gcc --function=sum -O2 --blame | FileCheck %s --check-prefix=PLAIN --implicit-check-not=flush
// PLAIN: no pass changed the result

// GCC 12 crashes on `masked` if its vectoriser alone is left out.
// RUN: fprev-cc %s --cc=gcc --function=flushing_sum -Ofast -march=haswell --blame | FileCheck %s --check-prefix=FAST
// FAST: tree-vect
// FAST: flush       all this leaves out that subnormals are flushed to zero

float elsewhere(void);
float neighbour(void) { return elsewhere(); }
void masked(float *a, const float *b, int n) { for (int i = 0; i < n; ++i) if (b[i] > 0) a[i] = b[i]; }

float sum(const float *x, int n) { float s = 0; for (int i = 0; i < n; ++i) s += x[i]; return s; }
float flushing_sum(const float *x, int n) {
  __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
  return sum(x, n);
}
