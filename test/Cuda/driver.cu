// REQUIRES: cuda

// A __global__ function is no kernel by itself, but the message writes its launch.
// RUN: %exits 2 fprev-cc %s --reveal --function=dot | FileCheck %s
// CHECK: it is a __global__ function, and needs a launch
// CHECK-NEXT: try --call='dot<<<1, 256>>>(x, y, out, n)' --type=f64
__global__ void dot(const double *x, const double *y, double *out, int n) {
  for (int i = 0; i < n; ++i) *out += x[i] * y[i];
}

// A name stays text, also where nvcc runs a shell.
// RUN: rm -rf %t && mkdir %t && cd %t && cp %s 'a "$(touch ran)" é.cu'
// RUN: fprev-cc 'a "$(touch ran)" é.cu' %if nvcc %{ --cc=nvcc %} -O2 --type=f64 --call='dot<<<1, 1>>>(x, y, out, n)' -n 3 --device=sim:h100 --reveal | FileCheck %s --check-prefix=NAME
// RUN: %if nvcc %{ %exits 2 fprev-cc %s --cc=nvcc '-DX=$(touch ran)' --type=f64 --call='dot<<<1, 1>>>(x, y, out, n)' -o k.so | FileCheck %s --check-prefix=SHELL %}
// RUN: fprev-cc 'a "$(touch ran)" é.cu' -O2 --type=f64 --call='dot<<<1, 1>>>(x, y, out, n)' -n 3 --device=sim:h100 --reveal | FileCheck %s --check-prefix=NAME
// RUN: echo 'int other() { return 1; }' > 'b";touch ran;".cpp'
// RUN: echo 'int other();' > other.h
// RUN: %if nvcc %{ fprev-cc %s 'b";touch ran;".cpp' --cc=nvcc --type=f64 --call='dot<<<other(), 1>>>(x, y, out, n)' -include other.h -I. -o k.so %}
// RUN: not ls ran
// NAME: products fused (FMA)
// NAME: trace agrees
// NAME: ((0+1)+2) {{.*}} é.cu:
// SHELL: nvcc would let a shell expand '-DX=$(touch ran)'

// RUN: fprev-cc %s %if nvcc %{ --cc=nvcc %} --type=f64 --call='dot<<<1, 1>>>(x, y, out, n)' -n 3 --device=sim:a100 --sweep | FileCheck %s --check-prefix=SWEEP
// SWEEP: give 2 results
// SWEEP: products fused (FMA)
// SWEEP: {{-fmad=false|-ffp-contract=off}}
// SWEEP: products rounded to f64

// RUN: %if gcc %{ %exits 2 fprev-cc %s --cc=gcc --reveal | FileCheck %s --check-prefix=GCC %}
// GCC: GCC cannot compile CUDA
