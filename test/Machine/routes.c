// Each kernel adds (0+2)+(1+3), with its values taking a route that only a
// machine trace can follow.
// REQUIRES: gcc, target-x86_64
// DEFINE: %{run} = fprev-cc %s --cc=gcc -O1 -lm -n 4 --reveal --format=json
// CHECK: "machine":"agree"
// CHECK: "((0+2)+(1+3))"

#define _GNU_SOURCE
#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define SUM(x) (((x)[0] + (x)[2]) + ((x)[1] + (x)[3]))

// RUN: %{run} --function=integer_registers | FileCheck %s
float integer_registers(const float x[4]) {
  float a, b;
  __asm__("mov (%2), %%rax; mov 8(%2), %%rdx; rol $32, %%rax; bswap %%rdx; bswap %%rdx\n"
          "sub $128, %%rsp; push %%rax; push %%rdx; pop %%rax; pop %%rdx; add $128, %%rsp\n"
          "xchg %%rax, %%rdx; cmp %2, %2; cmovne %%rdx, %%rax\n"
          "movd %%eax, %1; shr $32, %%rax; movd %%eax, %0\n"
          "movd %%edx, %%xmm7; addss %%xmm7, %0\n"
          "shr $32, %%rdx; movd %%edx, %%xmm7; addss %%xmm7, %1"
          : "=&x"(a), "=&x"(b) : "r"(x) : "rax", "rdx", "xmm7", "cc", "memory");
  return a + b;
}

// RUN: %{run} --function=strings | FileCheck %s
float strings(const float x[4]) {
  float copy[4], twice[2];
  void *to = copy;
  const void *from = x;
  long count = sizeof copy;
  __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(count) : : "memory");
  to = twice, count = 2;
  __asm__ volatile("rep stosl" : "+D"(to), "+c"(count) : "a"(copy[3]) : "memory");
  copy[3] = twice[1];
  return SUM(copy);
}

// RUN: %{run} --function=c_library -fno-builtin | FileCheck %s
float c_library(const float x[4]) {
  float *copy = memcpy(malloc(4 * sizeof *x), x, 4 * sizeof *x);
  copy = realloc(copy, 1 << 20);
  float sum = fmaf(copy[0], 1, copy[2]) + fmaf(1, copy[1], copy[3]);
  free(copy);
  return sum;
}

// The dynamic linker saves the registers while it binds a symbol.
// RUN: echo 'float add(float a, float b) { return a + b; }' > %t.add.c
// RUN: echo 'float add(float, float); float twice(float a, float b) { return add(a, b); }' > %t.twice.c
// RUN: gcc -shared -fPIC -Wl,-z,lazy %t.add.c %t.twice.c -o %t.so
// RUN: env LIBRARY=%t.so %{run} --function=lazy_binding | FileCheck %s
float lazy_binding(const float x[4]) {
  void *library = dlopen(getenv("LIBRARY"), RTLD_LAZY);
  float (*add)(float, float) = (float (*)(float, float))dlsym(library, "twice");
  float sum = add(x[0], x[2]) + (x[1] + x[3]);
  dlclose(library);
  return sum;
}

// The second piece of code takes the place of the first.
// RUN: %{run} --function=made_at_run_time | FileCheck %s
float made_at_run_time(const float x[4]) {
  unsigned char *code = mmap(0, 4096, PROT_READ | PROT_WRITE | PROT_EXEC,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  float (*run)(float, float) = (float (*)(float, float))code;
  memcpy(code, "\xf3\x0f\x58\xc1\xc3", 5); // addss xmm0, xmm1; ret
  float first = run(x[0], x[2]);
  code[2] = 0x5c; // subss
  float second = run(x[1], -x[3]);
  munmap(code, 4096);
  return first + second;
}

// A thread that is started with every signal blocked, as the C library does.
// RUN: %{run} --function=new_thread | FileCheck %s
static void *add_odd(void *values) {
  float *x = values;
  x[1] += x[3];
  return 0;
}
float new_thread(const float x[4]) {
  float copy[4] = {x[0], x[1], x[2], x[3]};
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  pthread_t other;
  pthread_create(&other, 0, add_odd, copy);
  pthread_sigmask(SIG_SETMASK, &before, 0);
  float even = copy[0] + copy[2];
  pthread_join(other, 0);
  return even + copy[1];
}

// A child process is let go, and a kernel may set its own handlers.
// RUN: %{run} --function=forks_and_signals | FileCheck %s
float forks_and_signals(const float x[4]) {
  signal(SIGTRAP, SIG_DFL);
  int status = 1;
  if (fork() == 0)
    _exit(0);
  wait(&status);
  return status ? 0 : SUM(x);
}

// RUN: %{run} --function=mmx_and_x87 | FileCheck %s
float mmx_and_x87(const float x[4]) {
  float copy[4], sum;
  __asm__ volatile("movq (%1), %%mm0; movq 8(%1), %%mm1; movq %%mm0, %%mm2\n"
                   "punpckldq %%mm1, %%mm0; punpckhdq %%mm1, %%mm2\n"
                   "movq %%mm0, (%0); movq %%mm2, 8(%0); emms"
                   : : "r"(copy), "r"(x) : "mm0", "mm1", "mm2", "memory");
  __asm__("flds (%1); fadds 4(%1); flds 8(%1); flds 12(%1); fxch %%st(2); fxch; faddp %%st, %%st(2)\n"
          "faddp; fstps %0" : "=m"(sum) : "r"(copy) : "st", "st(1)", "st(2)", "memory");
  return sum;
}

#ifdef __AVX2__
#include <immintrin.h>
// RUN: %if avx2 %{ %{run} -mavx2 --function=gather | FileCheck %s %}
float gather(const float x[4]) {
  __m128 all = _mm_mask_i32gather_ps(_mm_set_ps(x[3], 0, 0, 0), x + 2, _mm_set_epi32(9, -1, 0, -2),
                                     _mm_castsi128_ps(_mm_set_epi32(0, -1, -1, -1)), 4);
  all = _mm_hadd_ps(all, all);
  return all[0] + all[1];
}
#endif

#ifdef __AVX512F__
// The lanes that the mask leaves out lie in the guard page behind x.
// RUN: %if avx512f %{ %{run} -mavx512f --function=scatter --offset=12 | FileCheck %s %}
float scatter(const float x[4]) {
  float placed[4];
  _mm512_mask_i32scatter_ps(placed, 15, _mm512_set4_epi32(0, 2, 1, 3), _mm512_maskz_loadu_ps(15, x), 4);
  return (placed[3] + placed[2]) + (placed[1] + placed[0]);
}
#endif
