// A trace that finds no fixed tree vetoes the tree that the probes found.

#define FOR_EACH for (int i = 0; i < n; ++i)

// The order changes only if every term is between 1/2 and 3/4 in size, and the
// first is negative. No probe or replay is like that, and some traces are.
// RUN: fprev-cc %s -O1 --function=narrow_path --reveal --method=probe | FileCheck %s --check-prefix=PLAIN
// RUN: %exits 3 fprev-cc %s -O1 --function=narrow_path --reveal --machine-trace=off | FileCheck %s --check-prefix=VETO
// RUN: %exits 3 fprev-cc %s -O1 --function=narrow_path --reveal | FileCheck %s --check-prefix=MACHINE
// RUN: fprev-cc %s --function=narrow_path --sweep=-O0 --sweep=-O2 | FileCheck %s --check-prefixes=ROW
// PLAIN: order       sequential;
// VETO:  no tree: in the IR, the order depends on the values{{.*}}--method=probe
// MACHINE: no tree: the order depends on the values: in the machine code, {{.*}}veto.c:{{.*}}--method=probe
// ROW:   refused     -O0 | -O2
float narrow_path(const float *x, int n) {
  int backward = x[0] < 0;
  FOR_EACH backward &= x[i] * x[i] >= 0.25f && x[i] * x[i] <= 0.5625f;
  float t = 0;
  FOR_EACH t += x[backward ? n - 1 - i : i];
  return t;
}

// A form that the trace cannot read is no evidence against the tree.
// RUN: fprev-cc %s -O0 --function=doubled --reveal | FileCheck %s --check-prefixes=PLAIN,UNREAD
// UNREAD: trace       unavailable: in the IR, a value is added to itself
float doubled(const float *x, int n) { float t = 0; FOR_EACH t += x[i]; return t + t; }
