// Modes of the CPU, and conversions that are done in integer arithmetic.
// REQUIRES: gcc, target-x86_64
// DEFINE: %{run} = fprev-cc %s -O2 -lm -n 12 --reveal
// DEFINE: %{check} = FileCheck %s --check-prefixes=CHECK

#include <fenv.h>
#include <stdint.h>
#include <string.h>
#include <xmmintrin.h>

#define EACH for (int i = 0; i < n; ++i)

// RUN: %{run} --cc=gcc --function=upward | %{check},UPWARD
// UPWARD: f32 adds, round upward
float upward(const float *x, int n) {
  fesetround(FE_UPWARD);
  volatile float s = 0;
  EACH s += x[i];
  fesetround(FE_TONEAREST);
  return s;
}

// RUN: %{run} --cc=gcc --function=flushed | %{check},FLUSHED
// FLUSHED: subnormals flushed to zero
float flushed(const float *x, const float *y, int n) {
  _mm_setcsr(_mm_getcsr() | 0x8040);
  volatile float s = 0;
  EACH s += x[i] * y[i];
  _mm_setcsr(_mm_getcsr() & ~0x8040);
  return s;
}

// RUN: %{run} -mdaz-ftz --function=distance | %{check},FLUSHED
double distance(const double *x, const double *y, int n) {
  double s = 0;
  EACH s += __builtin_fabs(x[i] - y[i]);
  return s;
}

// The x87 can be told to round to 53 bits.
// RUN: %{run} --cc=gcc --function=x87_as_double | %{check},X87
// X87: f64 adds, round to nearest
float x87_as_double(const float *x, int n) {
  uint16_t narrow = 0x27f, usual = 0x37f;
  __asm__ volatile("fldcw %0" : : "m"(narrow) : "memory");
  volatile long double s = 0;
  EACH s += x[i];
  __asm__ volatile("fldcw %0" : : "m"(usual) : "memory");
  return s;
}

// Without F16C, each compiler calls its own run-time library.
// RUN: %{run} --function=half | %{check},HALF
// RUN: %{run} --cc=gcc --function=half | %{check},HALF
// HALF: f16 adds, round to nearest
_Float16 half(const _Float16 *x, int n) {
  _Float16 s = 0;
  EACH s += x[i];
  return s;
}

static float widen(uint16_t half) {
  uint32_t bits = (uint32_t)half << 16;
  float value;
  memcpy(&value, &bits, 4);
  return value;
}
#ifndef ROUNDS
#define ROUNDS 0
#endif
static uint16_t narrow(float value) {
  uint32_t bits;
  memcpy(&bits, &value, 4);
  return (bits + (ROUNDS)) >> 16;
}

// RUN: %{run} --cc=gcc --function=brain --type=bf16 --result-type=bf16 \
// RUN:   '-DROUNDS=0x7fff + (bits >> 16 & 1)' | %{check},EVEN
// RUN: %{run} --cc=gcc --function=brain --type=bf16 --result-type=bf16 -DROUNDS=0x8000 | %{check},AWAY
// RUN: %{run} --cc=gcc --function=brain --type=bf16 --result-type=bf16 | %{check},CUT
// EVEN: bf16 adds, round to nearest
// AWAY: bf16 adds{{.*}}away
// CUT: bf16 toward zero adds
uint16_t brain(const uint16_t *x, int n) {
  uint16_t s = 0;
  EACH s = narrow(widen(s) + widen(x[i]));
  return s;
}

// The same for every operation on an f128.
// RUN: %{run} --function=quad | %{check},QUAD
// RUN: %{run} --cc=gcc --function=quad | %{check},QUAD
// QUAD: f128 adds, round to nearest
double quad(const double *x, const double *y, int n) {
  __float128 s = 0;
  EACH s += (__float128)x[i] * y[i];
  return s;
}

// A table, as ggml has for f16.
// RUN: %{run} --cc=gcc --function=looked_up --type=bf16 | %{check},TABLE
// TABLE: f32 adds, round to nearest
static float table[1 << 16];
__attribute__((constructor)) static void fill(void) {
  for (int i = 0; i < 1 << 16; ++i)
    table[i] = widen(i);
}
float looked_up(const uint16_t *x, int n) {
  float s = 0;
  EACH s += table[x[i]];
  return s;
}

// Two tables in registers, for the two halves of a byte.
// RUN: %if f16c %{ %{run} --cc=gcc -mf16c --function=shuffled --type=e5m2 | %{check},TABLE %}
#ifdef __F16C__
#include <immintrin.h>
float shuffled(const uint8_t *x, int n) {
  __m128i low = _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  float s = 0;
  EACH {
    __m128i byte = _mm_shuffle_epi8(low, _mm_set1_epi8(x[i] & 15)) |
                   _mm_shuffle_epi8(_mm_slli_epi16(low, 4), _mm_set1_epi8(x[i] >> 4));
    s += _mm_cvtph_ps(_mm_slli_epi16(byte, 8))[0];
  }
  return s;
}
#endif

// A vector loop clears signs with a mask, and its remainder with a branch.
// RUN: %{run} --cc=gcc --function=magnitudes | %{check},MAGNITUDES
// MAGNITUDES: terms are absolute values
float magnitudes(const float *x, int n) {
  float s = 0;
  EACH s += i < n / 2 ? __builtin_fabsf(x[i]) : x[i] < 0 ? -x[i] : x[i];
  return s;
}

// CHECK: machine trace agrees
