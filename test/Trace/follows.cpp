// What the trace follows. Each kernel's tree is read from its source. The
// probes must find it, and the trace must agree, with and without optimisation.
//
// REQUIRES: avx2, fma
// DEFINE: %{name} =
// DEFINE: %{run} = %reveal %s -mavx2 -mfma -n 8 --format=json --function=%{name}
// DEFINE: %{check} = %{run} -O0 | FileCheck %s --check-prefixes=CHECK,%{name} && \
// DEFINE:            %{run} -O2 | FileCheck %s --check-prefixes=CHECK,%{name}
// CHECK: "status":"agree"

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <immintrin.h>

#define KEEP __attribute__((noinline))

// REDEFINE: %{name} = horizontal
// RUN: %{check}
// horizontal: "(((0+1)+(2+3))+((4+5)+(6+7)))"
float horizontal(const float *x, int) {
  __m256 v = _mm256_loadu_ps(x);
  v = _mm256_hadd_ps(v, v);
  v = _mm256_hsub_ps(v, v);
  return v[0] + v[4];
}

// REDEFINE: %{name} = dpps
// RUN: %{check}
// dpps: "((((0+1)+2)+((4+5)+6))+(3+7))"
float dpps(const float *x, const float *y, int) {
  __m256 a = _mm256_loadu_ps(x), b = _mm256_loadu_ps(y);
  __m256 first = _mm256_dp_ps(a, b, 0x71), last = _mm256_dp_ps(a, b, 0x82);
  return (first[0] + first[4]) + (last[1] + last[5]);
}

// REDEFINE: %{name} = masked
// RUN: %{check}
// masked: "((((0+5)+(1+6))+(2+7))+(3+4))"
float masked(const float *x, int n) {
  __m256i lane = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  __m256i five = _mm256_cmpgt_epi32(_mm256_set1_epi32(n - 3), lane);
  __m256i three = _mm256_cmpgt_epi32(_mm256_set1_epi32(n - 5), lane);
  float p[8] = {};
  _mm256_maskstore_ps(p, five, _mm256_maskload_ps(x, five) + _mm256_maskload_ps(x + 5, three));
  return p[0] + p[1] + p[2] + (p[3] + p[4]);
}

// REDEFINE: %{name} = gathered
// RUN: %{check}
// gathered: "(((0+1)+(6+7))+((2+3)+(4+5)))"
float gathered(const float *x, int n) {
  __m128i even = _mm_setr_epi32(0, 2, 4, n - 2);
  __m128 v = _mm_i32gather_ps(x, even, 4) + _mm_i32gather_ps(x + 1, even, 4);
  v += _mm_permutevar_ps(v, _mm_setr_epi32(n - 5, 2, 1, 0));
  return v[0] + v[1];
}

// REDEFINE: %{name} = packed
// RUN: %{check}
// packed: "(((((((0+1)+3)+2)+5)+4)+7)+6)"
static KEEP uint64_t swap(uint64_t pair) { return pair << 32 | pair >> 32; }
static KEEP float low(uint64_t pair) { return __builtin_bit_cast(float, uint32_t(pair)); }
float packed(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; i += 2) {
    uint64_t pair;
    std::memcpy(&pair, x + i, 8);
    s += low(swap(pair));
    s -= low(pair ^ 0x80000000);
  }
  return s;
}

// REDEFINE: %{name} = heap
// RUN: %{check}
// heap: "(((0+4)+(2+6))+((1+5)+(3+7)))"
float heap(const float *x, int n) {
  auto *p = (float *)std::malloc(n * sizeof *x);
  std::memcpy(p, x, n * sizeof *x);
  p = (float *)std::realloc(p, 1 << 20);
  std::memset(p + n, 0, n * sizeof *x);
  for (int half = n; half; half /= 2)
    for (int i = 0; i < half; ++i)
      p[i] += p[i + half];
  float s = p[0];
  std::free(p);
  return s;
}

// REDEFINE: %{name} = aggregates
// RUN: %{check}
// aggregates: "(((0+1)+(2+3))+((4+(5+6))+7))"
struct Three { float a, b, c; };
struct Big { float v[8]; };
static KEEP Three fold(Big b) { return {b.v[0] + b.v[1], b.v[2] + b.v[3], b.v[4] + (b.v[5] + b.v[6])}; }
static KEEP float finish(Three t, float last) { return (t.a + t.b) + (t.c + last); }
static float (*volatile indirect)(Three, float) = finish;
float aggregates(const float *x, int) {
  try {
    return indirect(fold(*(const Big *)x), x[7]);
  } catch (...) {
    return 0;
  }
}

// REDEFINE: %{name} = branches
// RUN: %{check}
// branches: "term": "|x|"
// branches: "(((((((0+1)+2)+3)+4)+5)+6)+7)"
float branches(const float *x, int n) {
  long double s = 0;
  for (int i = 0; i < n; ++i)
    s += x[i] < 0 ? -x[i] : x[i];
  return s;
}
