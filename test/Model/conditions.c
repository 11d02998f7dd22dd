// A kernel that leaves its tree only for special values keeps the tree and its
// hash, states the condition, and is not the same as one that keeps to it.

// DEFINE: %{run} = fprev-cc %s -O2 -lm -n 4 --reveal
#include <math.h>
#include <stdlib.h>
#define FOR_EACH for (int i = 0; i < n; ++i)

// RUN: %{run} --function=plain --format=json > %t.plain.json
// RUN: FileCheck %s --check-prefix=PLAIN < %t.plain.json
// PLAIN: "conditions": [],
float plain(const float *x, int n) { float t = 0; FOR_EACH t += x[i]; return t; }

// RUN: %{run} --function=nansum | FileCheck %s --check-prefix=NAN
// RUN: %{run} --function=nansum --method=trace | FileCheck %s --check-prefix=NAN
// NAN:      order       sequential
// NAN:      condition   for NaN the kernel leaves this tree: with x[0] = nan, x[2] = 2
// NAN:      it gives 2 and the tree nan
// NAN-NEXT: evidence
float nansum(const float *x, int n) { float t = 0; FOR_EACH if (x[i] == x[i]) t += x[i]; return t; }

// RUN: %{run} --function=nansum --format=json > %t.nansum.json
// RUN: grep '"hash"' %t.plain.json > %t.hash && grep '"hash"' %t.nansum.json | diff - %t.hash
// RUN: %exits 1 fprev diff %t.plain.json %t.nansum.json | FileCheck %s --check-prefix=DIFF
// DIFF: different   in special values
// DIFF: conditions  A: the kernel keeps to its tree
// DIFF:             B: for NaN
// RUN: %exits 0 fprev diff %t.nansum.json %t.nansum.json | FileCheck %s --check-prefix=SELF
// SELF: so the same bits for ordinary values
// SELF: in both     for NaN

// Every format states it: expr on standard error.
// RUN: fprev show %t.nansum.json --format=svg 2> /dev/null | grep 'But for NaN'
// RUN: fprev show %t.nansum.json --format=dot 2> /dev/null | grep 'But for NaN'
// RUN: %exits 0 %{run} --function=nansum --format=expr | FileCheck %s --check-prefix=EXPR
// EXPR: (((0+1)+2)+3)
// EXPR: warning: for NaN
// RUN: fprev show %t.nansum.json --format=c 2> /dev/null | FileCheck %s --check-prefix=REPLICA
// REPLICA: /* But for NaN

// A result that was stored without this test does not know.
// RUN: grep -v '"conditions' %t.plain.json | sed 's/,"special_inputs":[0-9]*//' > %t.old.json
// RUN: %exits 0 fprev diff %t.old.json %t.nansum.json | FileCheck %s --check-prefix=UNTRIED
// UNTRIED: caveat      A: not tried on special values

// The flag deletes the test for NaN.
// RUN: %{run} --function=nansum --cc=gcc --sweep= --sweep=-ffinite-math-only | FileCheck %s --check-prefix=SWEEP
// SWEEP: 2 settings give 2 results
// SWEEP: except    for NaN
// SWEEP: differs   from A in special values

// RUN: %{run} --function=ignores_fill | FileCheck %s --check-prefix=HUGE
// RUN: %{run} --function=saturates | FileCheck %s --check-prefix=HUGE
// RUN: %{run} --function=widens_on_overflow | FileCheck %s --check-prefix=HUGE
// HUGE: order       sequential
// HUGE: condition   for huge values the kernel leaves this tree
float ignores_fill(const float *x, int n) { float t = 0; FOR_EACH if (!(x[i] > 9e36f)) t += x[i]; return t; }
float saturates(const float *x, int n) { float t = 0; FOR_EACH t += x[i] > 1e30f ? 1e30f : x[i]; return t; }
float widens_on_overflow(const float *x, int n) {
  double wide = 0;
  FOR_EACH wide += x[i];
  return isinf(plain(x, n)) ? wide : plain(x, n);
}

// RUN: %{run} --function=norm_with_rescue | FileCheck %s --check-prefix=TINY
// TINY: order       sequential
// TINY: condition   for tiny values the kernel leaves this tree
float norm_with_rescue(const float *x, int n) {
  float t = 0;
  FOR_EACH t += x[i] * x[i];
  if (t != 0) return sqrtf(t);
  FOR_EACH t += (x[i] * 0x1p100f) * (x[i] * 0x1p100f);
  return sqrtf(t) * 0x1p-100f;
}

// Two kernels with a condition of one kind need not be the same.
// RUN: %exits 1 %{run} --function=nan_is_one --expect=%t.nansum.json
float nan_is_one(const float *x, int n) { float t = 0; FOR_EACH t += x[i] == x[i] ? x[i] : 1; return t; }

// RUN: %{run} --function=checked | FileCheck %s --check-prefix=ABORTS
// ABORTS: order       sequential
// ABORTS: condition   for NaN the kernel does not return
float checked(const float *x, int n) { FOR_EACH if (isnan(x[i])) abort(); return plain(x, n); }
