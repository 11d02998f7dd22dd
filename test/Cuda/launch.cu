// A launch in --call, and a host function that launches its own kernels.
// REQUIRES: cuda

// RUN: fprev-cc %s -O3 --call='tree<<<1, 8>>>(x, out, n)' -n 8 --device=sim:a100 --reveal | FileCheck %s
// RUN: %if nvcc %{ fprev-cc %s --cc=nvcc -O3 -use_fast_math -Xptxas -O2 --call='tree<<<1, 8>>>(x, out, 8)' --device=sim:a100 --reveal | FileCheck %s %}
// CHECK: simulated A100
// CHECK: f32 adds, round to nearest
// CHECK: 7 of 7 nodes probed; 256 of 256 replays bit-exact
// CHECK-SAME: trace agrees
// CHECK-NEXT: simulated this is the PTX, run on the CPU
// CHECK: (((0+4)+(2+6))+((1+5)+(3+7))) launch.cu:[[@LINE+7]]
__global__ void tree(const float *x, float *out, int n) {
  __shared__ float s[256];
  unsigned t = threadIdx.x, i = blockIdx.x * blockDim.x + t;
  s[t] = i < n ? x[i] : 0;
  for (unsigned half = blockDim.x / 2; half; half /= 2) {
    __syncthreads();
    if (t < half) s[t] += s[t + half];
  }
  if (t == 0) out[blockIdx.x] = s[0];
}

// The function is found by its signature. At -O0, the PTX has calls and a stack.
// RUN: fprev-cc %s -O0 -n 12 --device=sim:v100 --reveal --format=json -o %t.so > %t.json
// RUN: FileCheck %s --check-prefix=PASSES < %t.json
// PASSES-DAG: "expr": "((((0+2)+(1+3))+((8+10)+(9+11)))+((4+6)+(5+7)))"
// PASSES-DAG: "status":"agree"
// PASSES-DAG: "device":"simulated V100"
float two_passes(const float *x, int n) {
  float *partial, sum;
  int blocks = (n + 3) / 4;
  cudaMalloc(&partial, (blocks + 1) * sizeof(float));
  tree<<<blocks, 4>>>(x, partial, n);
  tree<<<1, 256>>>(partial, partial + blocks, blocks);
  cudaMemcpy(&sum, partial + blocks, sizeof(sum), cudaMemcpyDeviceToHost);
  cudaFree(partial);
  return sum;
}

// The object runs on any newer model, and each format says that it was simulated.
// RUN: fprev reveal %t.so --device=sim:b200 --expect=%t.json | FileCheck %s --check-prefix=NEWER
// RUN: fprev show %t.json --format=dot | FileCheck %s --check-prefix=SAYS
// RUN: fprev show %t.json --format=svg | FileCheck %s --check-prefix=SAYS
// RUN: fprev show %t.json --format=c | FileCheck %s --check-prefix=SAYS
// NEWER: simulated B200
// SAYS: simulated

// RUN: fprev-cc %s -O2 -n 4 --device=sim:ada --method=trace --reveal | FileCheck %s --check-prefix=TRACED
// TRACED: traced only: this is the tree of the PTX
// TRACED: ((0+2)+(1+3))

// A bare tree is labelled on standard error, alone or in a sweep.
// RUN: fprev-cc %s -O2 -n 4 --device=sim:ada --method=trace --reveal --format=expr 2>&1 >/dev/null | FileCheck %s --check-prefix=BARE
// RUN: fprev-cc %s -O2 --device=sim:ada --method=trace --vary=n=3,4 --format=expr 2>&1 >/dev/null | FileCheck %s --check-prefix=BARE
// BARE: warning: this is the tree on a simulated Ada
// BARE-NEXT: warning: this is the tree of the PTX, not of the machine code
// BARE-NOT: warning

// A real device is the default, and the simulator never stands in for it.
// RUN: %exits 2 env CUDA_VISIBLE_DEVICES= fprev reveal %t.so | FileCheck %s --check-prefix=NONE
// RUN: %exits 2 env CUDA_VISIBLE_DEVICES= fprev reveal %t.so --device=gpu | FileCheck %s --check-prefix=NONE
// NONE: error: there is no CUDA device ({{.+}}). Without one, --device=sim:MODEL

// The path for a real device, with the simulator loaded as if it were libcudart.
// DEFINE: %{stand-in} = env LD_PRELOAD=%build/lib/fprev/libfprev-simulator.so
// RUN: %{stand-in} fprev reveal %t.so --device=gpu:0 --expect=%t.json 2>&1 | FileCheck %s --check-prefix=GPU
// RUN: %exits 2 %{stand-in} fprev reveal %t.so --device=gpu:1 | FileCheck %s --check-prefix=SECOND
// GPU-DAG: GPU 0 (sm_80, 108 multiprocessors)
// GPU-DAG: --device=gpu has not yet been tested on real hardware
// GPU-DAG: unavailable: a GPU cannot be traced
// SECOND: there is no CUDA device 1 (1 found)
