#include <cassert>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <unistd.h>

static float sum(const float *x, int n) {
  float s = 0;
  for (int i = 0; i < n; ++i)
    s += x[i];
  return s;
}

// RUN: %exits 0 fprev-cc %s --function=chatters -n 3 --reveal --format=expr > %t
// RUN: FileCheck %s --match-full-lines --check-prefix=CLEAN < %t
// RUN: count 1 < %t
// CLEAN: ((0+1)+2)
static int greeting = std::puts("loaded");
float chatters(const float *x, int n) {
  std::printf("%5000d\n", std::getchar());
  std::fputs("noise\n", stderr);
  return sum(x, n);
}

// DEFINE: %{refuse} = %exits 3 fprev-cc %s --reveal

// RUN: %{refuse} --function=crashes | FileCheck %s --check-prefix=CRASH
// CRASH: the kernel crashed: SIGSEGV
float crashes(const float *x, int n) { return x[0] < 0 ? *(volatile float *)8 : sum(x, n); }

// RUN: %{refuse} --function=prints_and_crashes | FileCheck %s --check-prefix=LAST-WORDS
// LAST-WORDS: the kernel crashed: SIGSEGV
// LAST-WORDS: a whole line
// LAST-WORDS-NEXT: and half of one
float prints_and_crashes(const float *, int) {
  std::printf("a whole line\nand half of one");
  return *(volatile float *)8;
}

// RUN: %{refuse} --function=recurses | FileCheck %s --check-prefix=CRASH
float recurses(const float *x, int n) { return x[0] + recurses(x, n); }

// RUN: %{refuse} --function=asserts | FileCheck %s --check-prefix=ASSERT
// ASSERT: the kernel crashed: SIGABRT
// ASSERT: Assertion `n % 5 == 0' failed
float asserts(const float *x, int n) {
  assert(n % 5 == 0);
  return sum(x, n);
}

// RUN: %{refuse} --function=throws | FileCheck %s --check-prefix=THROW
// THROW: the kernel crashed
// THROW: too short
float throws(const float *, int) { throw std::runtime_error("too short"); }

// RUN: %{refuse} --function=exits | FileCheck %s --check-prefix=EXIT
// EXIT: the kernel called exit(0)
float exits(const float *, int) { std::exit(0); }

// RUN: %{refuse} --function=hangs --timeout=0.2 | FileCheck %s --check-prefix=HANG
// HANG: the kernel hung: one call took more than 0.2 s
float hangs(const float *, int) {
  for (;;)
    pause();
}

// RUN: %{refuse} --function=overruns | FileCheck %s --check-prefix=GUARD
// RUN: %{refuse} --function=overruns -n 30 | FileCheck %s --check-prefix=MARGIN
// GUARD: reads past the end of its input: it touched x[32] with n = 32
// MARGIN: reads past the end of its input
float overruns(const float *x, int n) { return sum(x, n + 1); }

// The guards shrink to fit a limit on the address space, and still guard.
// DEFINE: %{limited} = sh -c 'ulimit -v 200000 && exec "$@"' sh
// RUN: fprev-cc %s --function=chatters -o %t.chatters.so
// RUN: fprev-cc %s --function=overruns -o %t.overruns.so
// RUN: %{limited} fprev reveal %t.chatters.so -n 3 --format=expr | FileCheck %s --check-prefix=CLEAN
// RUN: %exits 3 %{limited} fprev reveal %t.overruns.so | FileCheck %s --check-prefix=GUARD

// Nothing outlives the tool, however it ends.
// DEFINE: %{watch} = %python %inputs/process.py
// RUN: rm -rf %t.dir
// RUN: %{watch} finish %t.dir/1 fprev-cc %s --function=forks --reveal
// RUN: %{watch} finish %t.dir/2 fprev-cc %s --function=crashes --reveal
// RUN: %{watch} compiling %t.dir/3 fprev-cc %s --function=hangs --reveal
// RUN: %{watch} running %t.dir/4 fprev-cc %s --function=hangs --reveal
// RUN: %{watch} term %t.dir/5 fprev-cc %s --function=hangs --reveal
// RUN: %{watch} kill %t.dir/6 fprev-cc %s --function=hangs --reveal --method=probe
float forks(const float *x, int n) {
  static bool child = fork() == 0;
  return child ? hangs(x, n) : sum(x, n);
}

// RUN: %{watch} progress %t.dir/7 fprev-cc %s --function=sum -n 1000000 --algorithm=fprev --reveal \
// RUN:   | FileCheck %s --check-prefix=PROGRESS
// PROGRESS: calls, {{[0-9]+}}%, about {{.*}} left
