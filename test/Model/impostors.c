// Kernels that only resemble a reduction. Each is refused, and no cause is named
// that is not true of it.

// DEFINE: %{refuse} = %exits 3 fprev-cc %s -O2 -lm --reveal
// DEFINE: %{no-cause} = FileCheck %s --check-prefix=NO-CAUSE --implicit-check-not=compensated \
// DEFINE:   --implicit-check-not=sorted --implicit-check-not='order depends' --implicit-check-not=skipped \
// DEFINE:   --implicit-check-not='weighted by' --implicit-check-not=maximum --implicit-check-not=wide
// NO-CAUSE: no tree:

#include <math.h>
#define FOR_EACH for (int i = 0; i < n; ++i)

// With one sign only, these pass for sums of |x|, of |x-y| and of x*y.
// RUN: %{refuse} --function=size_of_total | %{no-cause}
// RUN: %{refuse} --function=size_of_shift | %{no-cause}
// RUN: %{refuse} --function=forgets_in_tail -n 35 | %{no-cause}
// RUN: %{refuse} --function=rectified | %{no-cause}
// RUN: %{refuse} --function=unsigned_weights | %{no-cause}
float size_of_total(const float *x, int n) { float t = 0; FOR_EACH t += x[i]; return fabsf(t); }
float size_of_shift(const float *x, const float *y, int n) { float t = 0; FOR_EACH t += x[i] - y[i]; return fabsf(t); }
float forgets_in_tail(const float *x, int n) { float t = 0; FOR_EACH t += i < n / 8 * 8 ? fabsf(x[i]) : x[i]; return t; }
float rectified(const float *x, const float *y, int n) { float t = 0; FOR_EACH t += x[i] * fmaxf(y[i], 0); return t; }
float unsigned_weights(const float *x, const float *y, int n) { float t = 0; FOR_EACH t += fabsf(y[i]) * x[i]; return t; }

// RUN: %{refuse} --function=split_by_sign | FileCheck %s --check-prefix=VALUES
// VALUES: the order depends on the values
float split_by_sign(const float *x, int n) {
  float totals[2] = {0};
  FOR_EACH totals[x[i] < 0] += fabsf(x[i]);
  return totals[0] + totals[1];
}

// These let a small term through two large ones, as a compensated sum does. The
// message gives a term that does not come out as it went in.
// RUN: %{refuse} --function=clamped > %t && %{no-cause} < %t && FileCheck %s --check-prefix=CLAMPED < %t
// RUN: %{refuse} --function=drops_outliers | %{no-cause}
// CLAMPED: x[0] = 16 and every other input 0, the result is 8, where a sum would give 16
float clamped(const float *x, int n) { float t = 0; FOR_EACH t += fmaxf(-8, fminf(8, x[i])); return t; }
float drops_outliers(const float *x, int n) { float t = 0; FOR_EACH t += fabsf(x[i]) > 1e15f ? 0 : x[i]; return t; }

// RUN: %{refuse} --function=mean_of_present | %{no-cause}
// RUN: %{refuse} --function=running_mean | %{no-cause}
// RUN: %{refuse} --function=in_integers | %{no-cause}
// RUN: %{refuse} --function=rescaled_norm | %{no-cause}
float mean_of_present(const float *x, int n) {
  float t = 0, present = 0;
  FOR_EACH t += x[i], present += x[i] != 0;
  return t / fmaxf(present, 1);
}
float running_mean(const float *x, int n) { float m = 0; FOR_EACH m += (x[i] - m) / (i + 1); return m; }
float in_integers(const float *x, int n) {
  unsigned long t = 0;
  FOR_EACH t += lrintf(x[i] * 0x1p24f);
  return (long)t * 0x1p-24f;
}
float rescaled_norm(const float *x, int n) {
  float largest = 0x1p-126f, t = 0;
  FOR_EACH largest = fmaxf(largest, fabsf(x[i]));
  FOR_EACH t += x[i] / largest * (x[i] / largest);
  return sqrtf(t) * largest;
}

// Only the first call of a process runs backward.
// RUN: %{refuse} --function=cold_start | FileCheck %s --check-prefix=VARIES
// RUN: %{refuse} --function=cold_start --method=probe | FileCheck %s --check-prefix=VARIES
// VARIES: the order varies between calls
float cold_start(const float *x, int n) {
  static int calls;
  float t = 0;
  FOR_EACH t += x[calls ? i : n - 1 - i];
  calls = 1;
  return t;
}

// Fast-math lets GCC regroup this step, and the compensation survives.
// RUN: %{refuse} --function=guarded_kahan --cc=gcc -O3 -ffast-math | FileCheck %s --check-prefix=KAHAN
// KAHAN: the sum is compensated
float guarded_kahan(const float *x, int n) {
  float t = 0, error = 0;
  FOR_EACH {
    float term = x[i] - error;
    volatile float next = t + term;
    volatile float step = next - t;
    error = step - term;
    t = next;
  }
  return t;
}

// A trace alone does not take a maximum for a sum that skips terms.
// RUN: %{refuse} --function=greatest --method=trace | %{no-cause}
float greatest(const float *x, int n) { float t = x[0]; FOR_EACH if (x[i] > t) t = x[i]; return t; }
