// x86's own conversions, and fma as a call, which the IR trace follows too.
// REQUIRES: target-x86_64
// DEFINE: %{run} = fprev-cc %s -O1 -lm --reveal
// DEFINE: %{check} = FileCheck %s --check-prefixes=CHECK

#include <immintrin.h>
#include <math.h>

// RUN: %{run} -fno-builtin --function=called | %{check},CALLED
// CALLED: 31 of 32 products
float called(const float *x, const float *y, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i)
    s = fmaf(x[i], y[i], s);
  return s;
}

// RUN: %{run} --function=narrowed | %{check},NARROWED
// NARROWED: f32 adds{{.*}}rounded to f32
float narrowed(const double x[3]) {
  __m128 pair = _mm_cvtpd_ps(_mm_loadu_pd(x));
  return pair[0] + pair[1] + _mm_cvtsd_ss(pair, _mm_load_sd(x + 2))[0];
}

#ifdef __AVX512F__
// RUN: %if avx512f %{ %{run} -mavx512f --function=through_halves | %{check},HALVES %}
// HALVES: f32 adds{{.*}}rounded to f16
float through_halves(const float x[3]) {
  __m512 v = _mm512_cvt_roundph_ps(_mm512_cvtps_ph(_mm512_maskz_loadu_ps(7, x), 0), _MM_FROUND_NO_EXC);
  return v[0] + v[1] + v[2];
}

// RUN: %if avx512f %{ %{run} -mavx512f --function=masked | %{check},NARROWED %}
float masked(const double x[3]) {
  __m256 v = _mm512_maskz_cvtpd_ps(7, _mm512_maskz_loadu_pd(7, x));
  return v[0] + v[1] + v[2] + v[3];
}
#endif

// CHECK: IR trace agrees
