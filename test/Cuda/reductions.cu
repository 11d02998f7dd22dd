// Reductions as people write them, from each compiler. Every tree is read from
// the source.
// REQUIRES: cuda

// RUN: fprev-cc %s -I%inputs -O3 --function=run --device=sim:a100 -o %t.so
// RUN: %if nvcc %{ fprev-cc %s -I%inputs --cc=nvcc --function=run --device=sim:a100 -o %t.nvcc.so %} %else %{ cp %t.so %t.nvcc.so %}
// DEFINE: %{each} = %python %inputs/each_kernel.py %s %t.so %t.nvcc.so --
// RUN: %{each} --device=sim:a100

#include "choose.cuh"
#include <cuda_bf16.h>
#include <cuda_fp16.h>
#define T threadIdx.x

template <class V> __device__ V down(V v, int width) {
  for (int d = width / 2; d; d /= 2) v += __shfl_down_sync(~0u, v, d, width);
  return v;
}
__device__ float at(const float *x, int i, int n) { return i < n ? x[i] : 0; }

// CASE shuffle -n 8: trace agrees | (((0+4)+(2+6))+((1+5)+(3+7)))
KERNEL(shuffle) { float s = down(at(x, T, n), 32); if (!T) *out = s; }

// CASE butterfly -n 8: trace agrees | (((0+1)+(2+3))+((4+5)+(6+7)))
KERNEL(butterfly) {
  float s = at(x, T, n);
  for (int d = 1; d < 32; d *= 2) s += __shfl_xor_sync(~0u, s, d);
  if (T == 21) *out = s;
}

// The last lane of a scan, within a mask that a vote gives.
// CASE scan -n 6: trace agrees | ((0+1)+((2+3)+(4+5)))
KERNEL(scan) {
  unsigned mask = __ballot_sync(~0u, T < n);
  if (T >= n) return;
  float s = x[T];
  for (int d = 1; d < n; d *= 2) {
    float before = __shfl_up_sync(mask, s, d);
    if (T >= d) s += before;
  }
  s = __shfl_sync(mask, s, __popc(mask) - 1);
  if (!T) *out = s;
}

// The two sides of a branch meet at different instructions.
// CASE sides -n 4: trace agrees | ((0+3)+(1+2))
KERNEL(sides) {
  float s = x[T];
  if (T < 2) s += __shfl_sync(15, 0.f, 3 - T);
  else __shfl_sync(15, s, 0);
  s += __shfl_xor_sync(15, s, 1);
  if (!T) *out = s;
}

// The last warp relies on running in step.
// CASE in_step -n 64: 32 lanes of 2 terms (stride 32), lanes combined pairwise | trace agrees
KERNEL(in_step) {
  extern __shared__ float s[];
  s[T] = x[T];
  __syncthreads();
  volatile float *v = s;
  if (T < 32) for (int d = 32; d; d /= 2) v[T] += v[T + d];
  if (!T) *out = v[0];
}

// CASE vectors -n 8: trace agrees | (((0+3)+(1+2))+((4+7)+(5+6)))
KERNEL(vectors) {
  float4 v = T < 2 ? ((const float4 *)x)[T] : float4{};
  float s = down((v.x + v.w) + (v.y + v.z), 2);
  if (!T) *out = s;
}

// CASE doubles -n 4: f64 adds, round to nearest; f32 result | trace agrees | ((0+2)+(1+3))
KERNEL(doubles) { double s = down<double>(at(x, T, n), 4); if (!T) *out = s; }

// CASE halves -n 8: f16 adds (6), f32 adds (1) | inputs rounded to f16 | trace agrees | ((0+4)+(2+6)) | ((1+5)+(3+7))
KERNEL(halves) {
  __half2 s = down(__floats2half2_rn(at(x, 2 * T, n), at(x, 2 * T + 1, n)), 4);
  if (!T) *out = __low2float(s) + __high2float(s);
}

// CASE bfloats -n 4: bf16 adds | inputs rounded to bf16 | trace agrees | ((0+2)+(1+3))
KERNEL(bfloats) { __nv_bfloat16 s = down(__float2bfloat16(at(x, T, n)), 4); if (!T) *out = s; }

// CASE truncated -n 4: f32 adds, round toward zero | trace agrees | (((0+1)+2)+3)
KERNEL(truncated) { for (int i = 0; i < n; ++i) *out = __fadd_rz(*out, x[i]); }

// Whichever block ends last adds the parts, in a fixed order. The grid has two
// dimensions.
// CASE last_block -n 8: trace agrees | ((((0+1)+(2+3))+(4+5))+(6+7))
__device__ float parts[4];
__device__ unsigned count;
KERNEL(last_block) {
  int block = blockIdx.y * 2 + blockIdx.x;
  parts[block] = x[2 * block] + x[2 * block + 1];
  __threadfence();
  if (atomicInc(&count, 3) == 3) for (volatile float &part : parts) *out += part;
}

// Atomics whose order a spin lock fixes, between lanes and between blocks.
// CASE turns -n 12: sequential | flush | trace agrees
KERNEL(turns) {
  int i = blockIdx.x * 2 + T;
  while (atomicAdd(&count, 0) != i) {}
  atomicAdd(out, x[i]);
  __threadfence();
  atomicExch(&count, (i + 1) % n);
}

// CASE on_host -n 4: the trace cannot follow the arithmetic of host code | ((0+1)+(2+3))
#ifdef __NVCC__
__managed__ float pairs[2];
KERNEL(on_host) { pairs[T] = x[2 * T] + x[2 * T + 1]; }
#else
float pairs[2];
KERNEL(on_host) { parts[T] = x[2 * T] + x[2 * T + 1]; }
#endif

// CASE symbols -n 4: trace agrees | ((0+(1+3))+2)
__constant__ int order[4] = {9, 9, 0, 2};
KERNEL(symbols) { for (int i : order) parts[0] += x[i]; }

void run(const float *x, float *out, int n) {
  LAUNCH(shuffle, 1, 32); LAUNCH(butterfly, 1, 32); LAUNCH(scan, 1, 32); LAUNCH(sides, 1, 4);
  LAUNCH(in_step, 1, 64, 256); LAUNCH(vectors, 1, 32); LAUNCH(doubles, 1, 32); LAUNCH(halves, 1, 32);
  LAUNCH(bfloats, 1, 32); LAUNCH(truncated, 1, 1); LAUNCH(last_block, dim3(2, 2), 1);
  LAUNCH(turns, n / 2, 2); LAUNCH(on_host, 1, 2);
  cudaDeviceSynchronize();
#ifndef __NVCC__
  cudaMemcpyFromSymbol(pairs, parts, sizeof(pairs));
#endif
  if (CHOSEN(on_host)) *out = pairs[0] + pairs[1];
  if (CHOSEN(symbols)) {
    int first[] = {3, 1};
    void *total;
    cudaDeviceProp p;
    cudaFuncAttributes attributes;
    cudaGetDeviceProperties(&p, 0);
    cudaFuncGetAttributes(&attributes, symbols);
    auto is = [](cudaDeviceAttr which, size_t field, size_t wanted) {
      int value = 0;
      cudaDeviceGetAttribute(&value, which, 0);
      return value == wanted && field == wanted;
    };
    if (attributes.ptxVersion != 80 || !is(cudaDevAttrMultiProcessorCount, p.multiProcessorCount, 108) ||
        !is(cudaDevAttrComputeCapabilityMajor, p.major, 8) || !is(cudaDevAttrWarpSize, p.warpSize, 32) ||
        !is(cudaDevAttrMaxThreadsPerMultiProcessor, p.maxThreadsPerMultiProcessor, 2048) ||
        !is(cudaDevAttrMaxSharedMemoryPerBlockOptin, p.sharedMemPerBlockOptin, 163 << 10) ||
        !is(cudaDevAttrMaxGridDimY, p.maxGridSize[1], 65535))
      abort();
    cudaMemcpyToSymbol(order, first, sizeof(first));
    cudaGetSymbolAddress(&total, parts);
    cudaLaunchConfig_t config = {1, 1};
    cudaStreamCreate(&config.stream);
    cudaMemsetAsync(total, 0, 4, config.stream);
    cudaLaunchKernelEx(&config, symbols, x, out, n);
    cudaMemcpyFromSymbol(out, parts, 4);
  }
}
