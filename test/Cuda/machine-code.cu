// What a GPU would run is not always the PTX.
// REQUIRES: nvcc

// DEFINE: %{build} = fprev-cc %s --cc=nvcc --call='dot<<<1, 1>>>(x, y, out)' -n 3
// RUN: %{build} -gencode arch=compute_80,code=compute_80 -gencode arch=compute_90,code=sm_90 -o %t.so
// RUN: fprev reveal %t.so --device=sim:h100 | FileCheck %s --check-prefixes=CHECK,NEW
// RUN: fprev reveal %t.so --device=sim:ada | FileCheck %s --check-prefixes=CHECK,OLD
// RUN: fprev reveal %t.so --device=sim:ada --format=c 2>&1 | FileCheck %s
// RUN: fprev reveal %t.so --vary=device=sim:ada,sim:a100 | FileCheck %s
// CHECK: warning{{.*}} ptxas may fuse the mul.f32 at machine-code.cu:{{[0-9]+}} into its add.f32
// NEW: (0+(1+2))
// OLD: ((0+1)+2)

// RUN: %exits 2 %{build} -arch=compute_80 -code=sm_89,compute_80 -fmad=false -o %t.so --device=sim:ada --reveal | FileCheck %s --check-prefix=NATIVE
// RUN: fprev reveal %t.so --device=sim:a100 | FileCheck %s --check-prefix=OLD --implicit-check-not=warning
// NATIVE: this GPU would run the kernel's machine code for sm_89, which comes with no PTX

__device__ float times(float a, float b) { asm("mul.f32 %0, %0, %1;" : "+f"(a) : "f"(b)); return a; }

__global__ void dot(const float *x, const float *y, float *out) {
  float a = times(x[0], y[0]), b = times(x[1], y[1]), c = times(x[2], y[2]);
#if __CUDA_ARCH__ >= 900
  *out = a + (b + c);
#else
  *out = (a + b) + c;
#endif
}
