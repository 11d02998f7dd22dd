// What has no fixed order, goes wrong, or cannot be simulated.
// REQUIRES: cuda

// RUN: fprev-cc %s -I%inputs -O3 %if nvcc %{ --cc=nvcc %} --function=run --device=sim:a100 -o %t.so
// RUN: %python %inputs/each_kernel.py %s %t.so -- --device=sim:a100

#include "choose.cuh"
#include <cassert>
#define T threadIdx.x

// CASE blocks -n 3, exit 3: on the simulated A100: the order varies between calls
// CASE blocks -n 64, exit 3: the order varies between calls
KERNEL(blocks) { atomicAdd(out, x[blockIdx.x]); }
// Two terms have one tree, whichever comes first.
// CASE blocks -n 2: (0+1)

// RUN: %exits 3 fprev-cc %s -I%inputs -O3 --call='blocks<<<n, 1>>>(x, out, n)' -n 3 --device=sim:a100 --reveal --method=trace | FileCheck %s
// CHECK: in the PTX, the order varies between calls

// CASE lanes -n 3, exit 3: the order varies between calls
KERNEL(lanes) { atomicAdd(out, x[T]); }

// CASE warps -n 3, exit 3: the order varies between calls
KERNEL(warps) { if (T % 32 == 0) atomicAdd(out, x[T / 32]); }

// CASE branches -n 3, exit 3: the order varies between calls
KERNEL(branches) {
  if (T) for (int i = 1; i < n; ++i) atomicAdd(out, x[i]);
  else atomicAdd(out, x[0]);
}

// On hardware the slow warp would always be last, but nothing says so.
// CASE slow_warp -n 3, exit 3: the order varies between calls
KERNEL(slow_warp) {
  for (int i = 0; T == 32 && i < 5000; ++i) __nanosleep(1);
  if (T == 0) atomicAdd(out, x[0]), atomicAdd(out, x[1]);
  if (T == 32) atomicAdd(out, x[2]);
}

// CASE no_barrier -n 2, exit 3: the order varies between calls | a race
KERNEL(no_barrier) {
  __shared__ float s;
  if (T == 32) s = x[1];
  if (T == 0) *out = x[0] + *(volatile float *)&s;
}

// CASE not_zeroed -n 4, exit 3: the order varies between calls | holds nothing defined
KERNEL(not_zeroed) {
  __shared__ volatile float s;
  for (int i = 0; i < n; ++i) s = s + x[i];
  *out = s;
}

// CASE past_x -n 4, exit 3: out of bounds: 4 bytes at offset 16 of x, which has 16: ld.global | refusals.cu:@NEXT | thread 4 of block 0 of past_x
KERNEL(past_x) { if (T <= n) atomicAdd(out, x[T]); }

// CASE past_out -n 4, exit 3: at offset 4 of out, which has 4: st.global | of block 1
KERNEL(past_out) { out[blockIdx.x] = x[0]; }

// CASE before_shared -n 4, exit 3: at offset -4 of the shared variable | ::s, which has 16 | refusals.cu:@NEXT
KERNEL(before_shared) { __shared__ volatile float s[4]; s[int(T) - 1] = x[T]; *out = s[0]; }

// CASE no_shared -n 4, exit 3: of the launch's dynamic shared memory, which has 0
KERNEL(no_shared) { extern __shared__ volatile float d[]; d[T] = x[T]; }

// CASE aligned -n 4 --offset=1, exit 3: misaligned address: it has to be a multiple of 16
KERNEL(aligned) { float4 v = *(const float4 *)x; *out = v.x + v.y + v.z + v.w; }

// CASE deadlock -n 4, exit 3: deadlock in block 0 | thread 0 waits at shfl.sync | thread 16 waits at bar | refusals.cu:@NEXT
KERNEL(deadlock) { if (T < 16) *out = __shfl_down_sync(~0u, x[0], 1); else __syncthreads(); }

// CASE spins -n 4 --timeout=0.2, exit 3: the kernel hung
KERNEL(spins) { while (*(volatile float *)out == 0) {} }

// CASE asserts -n 4, exit 3: an assertion failed
KERNEL(asserts) { assert(n > 4); }

// CASE too_many -n 4, exit 3: it cannot launch too_many | 2048 threads
KERNEL(too_many) {}

// CASE approximate -n 4, exit 2: does not support ex2.approx.f32 at refusals.cu:@NEXT (line | only the hardware knows its bits
KERNEL(approximate) { asm("ex2.approx.f32 %0, %1;" : "=f"(*out) : "f"(*x)); }

// It does no harm unless the result needs it.
// CASE beside -n 2: trace agrees | (0+1)
__device__ float scale;
KERNEL(beside) { *out = x[0] + x[1]; scale = rsqrtf(*out); }

// With 128 terms, the rows of a GEMV share their calls.
// RUN: %exits 3 fprev-cc %s -I%inputs -O3 --call='overwritten<<<1, 64>>>(x, y, out, n)' -n 128 --shape=64 --device=sim:a100 --reveal | FileCheck %s --check-prefix=SHARED
// SHARED: the order varies between calls
__global__ void overwritten(const float *x, const float *y, float *out, int n) {
  __shared__ float tile[64];
  for (int k = 0; k < n; k += 64) {
    tile[T] = y[k + T];
    __syncthreads();
    for (int j = 0; j < 64; ++j) out[T] += x[T * n + k + j] * tile[j];
  }
}

// CASE unknown -n 4, exit 2: does not support dp4a.u32.u32 at refusals.cu:@NEXT (line
KERNEL(unknown) { asm("dp4a.u32.u32 %0, %1, %1, %1;" : "=r"(*(int *)out) : "r"(n)); }

void run(const float *x, float *out, int n) {
  LAUNCH(blocks, n, 1); LAUNCH(lanes, 1, n); LAUNCH(warps, 1, 32 * n); LAUNCH(branches, 1, 2);
  LAUNCH(no_barrier, 1, 64); LAUNCH(not_zeroed, 1, 1); LAUNCH(past_x, 1, 32); LAUNCH(past_out, 2, 1);
  LAUNCH(before_shared, 1, 4); LAUNCH(no_shared, 1, 1); LAUNCH(aligned, 1, 1); LAUNCH(deadlock, 1, 32);
  LAUNCH(spins, 1, 1); LAUNCH(asserts, 1, 1); LAUNCH(too_many, 1, 2048); LAUNCH(approximate, 1, 1);
  LAUNCH(unknown, 1, 1); LAUNCH(beside, 1, 1); LAUNCH(slow_warp, 1, 33);

  cudaGraph_t graph;
  // CASE runtime -n 4, exit 2: does not support cudaGraphCreate at refusals.cu:@NEXT
  if (CHOSEN(runtime)) cudaGraphCreate(&graph, 0);

  // CASE copy -n 4, exit 3: out of bounds: cudaMemcpy of 8 bytes at offset 0 of out
  if (CHOSEN(copy)) cudaMemcpy(out, x, 8, cudaMemcpyDefault);

  // CASE host_pointer -n 4, exit 3: the address is in no memory of the device
  static float host[4];
  if (CHOSEN(host_pointer)) blocks<<<1, 1>>>(host, out, n);

  // CASE streams -n 3, exit 2: does not support work on two streams at once at refusals.cu:
  // CASE events -n 3: ((0+1)+2)
  cudaEvent_t done;
  cudaEventCreate(&done);
  for (int i = 0; (CHOSEN(streams) || CHOSEN(events)) && i < n; ++i) {
    cudaStream_t stream;
    cudaStreamCreate(&stream);
    if (CHOSEN(events)) cudaStreamWaitEvent(stream, done);
    blocks<<<1, 1, 0, stream>>>(x + i, out, n);
    cudaEventRecord(done, stream);
  }
}

// RUN: %exits 2 env KERNEL=blocks fprev reveal %t.so --device=sim:v100 | FileCheck %s --check-prefix=OLDER
// OLDER: on the simulated V100: the kernel was compiled for sm_80, which is newer than this GPU
