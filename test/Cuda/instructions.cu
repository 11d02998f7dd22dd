// The simulator's arithmetic against the host's. One function is compiled for both,
// and for the 16-bit and 8-bit types the host's side is NVIDIA's own software.
// REQUIRES: cuda

// DEFINE: %{run} = fprev-cc %s --function=run -n 2 --device=sim:h100 --reveal --format=expr
// RUN: %{run} -O2 -ffp-contract=off | FileCheck %s
// RUN: %if nvcc %{ %{run} --cc=nvcc -fmad=false | FileCheck %s %}
// CHECK: (0+1)

#include <cfenv>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <cuda_fp8.h>

#ifdef __CUDA_ARCH__
#define EITHER(device, host) (device)
#else
#define EITHER(device, host) (host)
#endif
// The host's expression, in another rounding mode.
#define IN(mode, e) [&] { fesetround(mode); volatile auto r = (e); fesetround(FE_TONEAREST); return r; }()

constexpr int Cases = 4096, Most = 96;
template <class To, class From> __host__ __device__ To as(From v) { To t = {}; memcpy(&t, &v, sizeof(To) < sizeof(v) ? sizeof(To) : sizeof(v)); return t; }

struct Results {
  uint64_t bits[Most];
  int line[Most], count;
  template <class V> __host__ __device__ void put(int at, V v) { line[count] = at; bits[count++] = v != v ? 1 : as<uint64_t>(v); }
};
#define PUT(...) r.put(__LINE__, (__VA_ARGS__))

__host__ __device__ void compute(uint64_t A, uint64_t B, Results &r) {
  uint32_t a = A, b = B, c = A >> 32;
  int i = a, j = b;
  r.count = 0;
  PUT(a * b + c); PUT(int64_t(i) * j); PUT(uint64_t(a) * b + B); PUT(A * B - A); PUT(-A);
  PUT(EITHER(__umul64hi(A, B), uint64_t((unsigned __int128)A * B >> 64)));
  PUT(EITHER(__mulhi(i, j), int(int64_t(i) * j >> 32)));
  PUT(a / (b | 1)); PUT(i / (j >> 20 | 2)); PUT(i % (j >> 20 | 2)); PUT(int64_t(A) / (j | 2)); PUT(A % (b | 1));
  PUT(i < j ? i : j); PUT(a > b ? a : b); PUT(i >> 1 < 0 ? -(i >> 1) : i >> 1); PUT(int(short(a) < short(b)));
  PUT(i >> (b & 31)); PUT(A >> (b & 63)); PUT(A << (b & 63)); PUT(int(int8_t(a))); PUT(a >> 5 & 0x7f); PUT(int(a << 7) >> 21);
  PUT((a & b) | (~a & c)); PUT(a << (b & 31) | a >> (-b & 31)); PUT(a << 24 | a >> 24 | (a & 0xff00) << 8 | (a >> 8 & 0xff00));
  PUT(EITHER(__popcll(A), __builtin_popcountll(A))); PUT(EITHER(__clz(a >> (b & 31) | 1), __builtin_clz(a >> (b & 31) | 1)));
  PUT(EITHER(__ffs(i << (b & 31)), __builtin_ffs(i << (b & 31))));
  PUT(EITHER(__funnelshift_r(a, b, c), uint32_t((uint64_t(b) << 32 | a) >> (c & 31))));

  // Near each other, so that sums cancel and round.
  volatile float x = as<float>(a), y = as<float>((a & 0x7c000000) | (b & 0x83ffffff));
  volatile double u = as<double>(A), v = as<double>((A & 0x7f8ull << 52) | (B & ~(0x7f8ull << 52)));
  PUT(x + y); PUT(x - y); PUT(x * y); PUT(x / y); PUT(fmaf(x, y, -x)); PUT(fabsf(x)); PUT(copysignf(x, y)); PUT(int(x < y) + 2 * !(x >= y));
  PUT(u + v); PUT(u * v); PUT(u / v); PUT(fma(u, v, -u)); PUT(float(u)); PUT(double(x)); PUT(float(int64_t(A))); PUT(double(A));
  PUT(EITHER(__fsqrt_rn(x), sqrtf(x))); PUT(EITHER(__dsqrt_rn(u), sqrt(u))); PUT(EITHER(__frcp_rn(x), 1 / x));
  PUT(EITHER(__fadd_rz(x, y), IN(FE_TOWARDZERO, x + y))); PUT(EITHER(__fmul_ru(x, y), IN(FE_UPWARD, x * y)));
  PUT(EITHER(__dadd_rd(u, v), IN(FE_DOWNWARD, u + v))); PUT(EITHER(__double2float_rz(u), IN(FE_TOWARDZERO, float(u))));
  float s = i / 65536.f, t = j * 0x1p-48f;
  PUT(floorf(s)); PUT(rintf(s)); PUT(int(s)); PUT(fmaxf(s, t)); PUT(EITHER(__saturatef(s / 16384), fminf(fmaxf(s / 16384, 0), 1)));

  __half g = __ushort_as_half(a), h = __ushort_as_half(b);
  __nv_bfloat16 p = __ushort_as_bfloat16(a), q = __ushort_as_bfloat16(a ^ (b & 0x83ff));
  PUT(float(g)); PUT(float(__hadd(g, h))); PUT(float(__hmul(g, h))); PUT(int(g < h));
  PUT(float(__float2half(s * 3))); PUT(float(__float2half(t))); PUT(float(__float2half_rz(t))); PUT(float(__float2half_ru(s * 3)));
  PUT(float(__hadd(p, q))); PUT(float(__hmul(p, q))); PUT(float(__float2bfloat16(x))); PUT(float(__float2bfloat16_rz(x)));
  __half2 pair = __hsub2(__floats2half2_rn(s, t), __halves2half2(g, h));
  PUT(__low2float(pair)); PUT(__high2float(pair));
  PUT(float(__nv_fp8_e4m3(s / 64))); PUT(float(__nv_fp8_e5m2(s * 3))); PUT(float(__nv_fp8_e4m3(t * 4096)));
}

__host__ __device__ uint64_t draw(uint64_t k) {
  k = (k + 1) * 0x9e3779b97f4a7c15;
  return (k ^ k >> 29) * 0xbf58476d1ce4e5b9 ^ k >> 32;
}

__global__ void all(Results *r) {
  int k = blockIdx.x * blockDim.x + threadIdx.x;
  compute(draw(2 * k), draw(2 * k + 1), r[k]);
  bool odd = threadIdx.x % 2;
  if (__syncthreads_count(odd) != 64 || __syncthreads_and(odd) || !__syncthreads_or(odd) ||
      !__any_sync(~0u, odd) || __all_sync(~0u, odd) || __reduce_add_sync(~0u, threadIdx.x % 32) != 496 ||
      __match_any_sync(~0u, odd) != (odd ? 0xaaaaaaaa : 0x55555555))
    __trap();
}

static bool check() {
  Results *device, host;
  cudaMallocManaged(&device, Cases * sizeof(Results));
  all<<<Cases / 128, 128>>>(device);
  cudaDeviceSynchronize();
  for (int k = 0; k < Cases; ++k) {
    compute(draw(2 * k), draw(2 * k + 1), host);
    for (int i = 0; i < host.count; ++i)
      if (device[k].count != host.count || device[k].bits[i] != host.bits[i]) {
        fprintf(stderr, "case %d, result %d at line %d: %lx, not %lx\n", k, i, host.line[i], device[k].bits[i], host.bits[i]);
        abort();
      }
  }
  return true;
}

float run(const float *x, int n) {
  static bool checked = check();
  return x[0] + x[n - checked];
}
